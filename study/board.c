#include "study/board.h"

#include <string.h>

/* While one run takes very long, the others may get this far ahead of it. */
enum { MOST_WAITING_BYTES = 64 << 20 };

/* Keeps the list in order of first rows, rising or falling. */
static bool insert(hd_board *board, hd_batches *list, hd_batch batch, bool rising) {
  if (!HD_RESERVE(board->study->allocator, *list, list->count + 1)) {
    board->out_of_memory = true;
    return false;
  }
  size_t place = list->count++;
  for (; place > 0 && (list->items[place - 1].first > batch.first) == rising; place--)
    list->items[place] = list->items[place - 1];
  list->items[place] = batch;
  return true;
}

static size_t bytes_of(const hd_batch *batch) { return sizeof *batch + batch->rows.capacity; }

void hd_board_open(hd_board *board, hdevs_study *study) {
  uint64_t left = study->total - study->info.done;
  *board = (hd_board){.study = study, .lock = PTHREAD_MUTEX_INITIALIZER, .unfinished = left};
  if (left)
    insert(board, &board->open, (hd_batch){.first = study->info.done, .count = left}, false);
}

void hd_board_close(hd_board *board) {
  for (size_t i = 0; i < board->finished.count; i++) hd_text_free(&board->finished.items[i].rows);
  hd_free(board->study->allocator, board->finished.items);
  hd_free(board->study->allocator, board->open.items);
  pthread_mutex_destroy(&board->lock);
}

static void hand_in(hd_board *board, hd_batch *batch) {
  hd_batch rest = {.first = batch->first + batch->done, .count = batch->count - batch->done};
  if (rest.count) insert(board, &board->open, rest, false);
  if (batch->done && insert(board, &board->finished, *batch, true)) {
    board->waiting_bytes += bytes_of(batch);
    board->unfinished -= batch->done;
  } else {
    hd_text_free(&batch->rows);
  }
  *batch = (hd_batch){.rows.allocator = batch->rows.allocator};
}

static hd_offer claim(hd_board *board, hd_batch *batch, uint64_t wanted) {
  if (board->unfinished == 0 || board->out_of_memory) return HD_OFFER_END;
  if (board->open.count == 0 || wanted == 0) return HD_OFFER_WAIT;
  hd_batch *earliest = &board->open.items[board->open.count - 1];
  if (board->waiting_bytes > MOST_WAITING_BYTES && earliest->first > board->finished.items[0].first)
    return HD_OFFER_WAIT;
  batch->first = earliest->first;
  batch->count = wanted < earliest->count ? wanted : earliest->count;
  earliest->first += batch->count;
  earliest->count -= batch->count;
  if (earliest->count == 0) board->open.count--;
  return HD_OFFER_WORK;
}

hd_offer hd_board_trade(hd_board *board, hd_batch *batch, uint64_t wanted) {
  pthread_mutex_lock(&board->lock);
  hand_in(board, batch);
  hd_offer offer = claim(board, batch, wanted);
  pthread_mutex_unlock(&board->lock);
  return offer;
}

static bool take_next(hd_board *board, hd_batch *batch) {
  hd_batches *finished = &board->finished;
  pthread_mutex_lock(&board->lock);
  bool ready = finished->count && finished->items[0].first == board->study->info.done;
  if (ready) {
    *batch = finished->items[0];
    memmove(finished->items, finished->items + 1, --finished->count * sizeof *batch);
    board->waiting_bytes -= bytes_of(batch);
  }
  pthread_mutex_unlock(&board->lock);
  return ready;
}

static bool write_text(const hdevs_study *study, const hd_text *text) {
  return !study->def.write || study->def.write(study->def.user, text->bytes, text->length);
}

hdevs_status hd_board_commit(hd_board *board) {
  hdevs_study *study = board->study;
  pthread_mutex_lock(&board->lock);
  bool out_of_memory = board->out_of_memory;
  size_t ready = board->finished.count; /* a slow `write` must not keep the caller here for ever */
  pthread_mutex_unlock(&board->lock);
  if (!study->header_written && !write_text(study, &study->header)) return HDEVS_ERROR_FILE;
  study->header_written = true;
  for (hd_batch batch; ready > 0 && take_next(board, &batch); ready--) {
    bool written = write_text(study, &batch.rows);
    hd_text_free(&batch.rows);
    if (!written) return HDEVS_ERROR_FILE;
    hd_study_accept(study, batch.done);
  }
  return out_of_memory ? HDEVS_ERROR_MEMORY : HDEVS_OK;
}
