#include "lang/source.h"

#include <string.h>

static hd_word **bucket_for(const hdevs_source *source, const char *text, size_t length) {
  uint64_t hash = hd_hash_bytes(HD_HASH_START, text, length);
  return &source->buckets[(hash ^ hash >> 32) & (source->bucket_count - 1)];
}

static const char *find_word(const hdevs_source *source, const char *text, size_t length) {
  for (hd_word *word = *bucket_for(source, text, length); word; word = word->next)
    if (strncmp(word->text, text, length) == 0 && !word->text[length]) return word->text;
  return NULL;
}

static void link_word(hdevs_source *source, hd_word *word) {
  hd_word **bucket = bucket_for(source, word->text, strlen(word->text));
  word->next = *bucket;
  *bucket = word;
}

static void add_buckets(hdevs_source *source) {
  hd_word **old = source->buckets;
  size_t old_count = source->bucket_count, count = old_count ? 4 * old_count : 256;
  source->buckets = HD_NEW(&source->work, hd_word *, count);
  source->bucket_count = count;
  for (size_t i = 0; i < old_count; i++) {
    for (hd_word *word = old[i], *next = NULL; word; word = next) {
      next = word->next;
      link_word(source, word);
    }
  }
}

const char *hd_intern(hdevs_source *source, const char *text, size_t length) {
  if (source->word_count == source->bucket_count) add_buckets(source);
  const char *known = find_word(source, text, length);
  if (known) return known;
  hd_word *word = hd_new(&source->work, 1, sizeof *word + length + 1);
  memcpy(word->text, text, length);
  link_word(source, word);
  source->word_count++;
  return word->text;
}

const char *hd_interned(const hdevs_source *source, const char *text) {
  return find_word(source, text, strlen(text));
}

const hd_file *hd_source_files(const hdevs_source *source) { return source->files; }

const hd_definition *hd_source_definition(const hdevs_source *source, const hdevs_type *type) {
  return type ? hd_map_get(&source->models, NULL, hdevs_type_about(type)->place) : NULL;
}

const hdevs_type *hdevs_source_type(const hdevs_source *source, const char *name) {
  const char *known = source && name ? hd_interned(source, name) : NULL;
  const hd_symbol *rival = NULL;
  const hd_symbol *model =
      known ? hd_find_global(source->last_file, known, HD_SYMBOL_MODEL, &rival) : NULL;
  return model ? model->type : NULL;
}

const hdevs_experiment *hdevs_source_experiment(const hdevs_source *source) {
  return source ? &source->experiment : NULL;
}

unsigned hd_symbol_reads(const hd_symbol *symbol) {
  switch (symbol->kind) {
  case HD_SYMBOL_PARAM: return HD_READS_PARAM;
  case HD_SYMBOL_STATE: return HD_READS_STATE;
  case HD_SYMBOL_ANALOG_IN: return HD_READS_INPUT;
  case HD_SYMBOL_QUEUE: return HD_READS_QUEUE;
  case HD_SYMBOL_VAR:
  case HD_SYMBOL_PHASE:
  case HD_SYMBOL_COMPONENT:
  case HD_SYMBOL_EVENT_IN: return HD_READS_VAR;
  default: return symbol->reads;
  }
}

unsigned hd_expr_reads(const hd_expr *expr) {
  if (!expr) return 0;
  if (expr->kind == HD_EXPR_TIME) return HD_READS_TIME;
  if (expr->kind == HD_EXPR_ELAPSED || expr->kind == HD_EXPR_REMAINING) return HD_READS_TIMERS;
  if (expr->op == HD_SIZE && expr->operands->symbol->array) return HD_READS_PARAM;
  unsigned reads = expr->symbol ? hd_symbol_reads(expr->symbol) : 0;
  if (expr->op >= HD_DRAW) reads |= HD_READS_RANDOM;
  for (const hd_expr *operand = expr->operands; operand; operand = operand->next)
    reads |= hd_expr_reads(operand);
  return reads;
}

const char *hd_quote(hd_span span, char *buffer, size_t capacity) {
  size_t length = 0;
  bool comment = false, quoted = false, gap = false;
  if (capacity < sizeof "...") return capacity ? memset(buffer, 0, 1) : buffer;
  for (int i = 0; i < span.length; i++) {
    char c = span.text[i];
    comment = c != '\n' && (comment || (c == '#' && !quoted));
    if (comment || (!quoted && (c == ' ' || c == '\t' || c == '\n'))) {
      gap = length > 0;
      continue;
    }
    quoted ^= c == '"';
    if (gap) buffer[length++] = ' ';
    gap = false;
    if (length + 1 >= capacity) {
      length = capacity - sizeof "...";
      while (length && (buffer[length] & 0xC0) == 0x80) length--;
      memcpy(buffer + length, "...", sizeof "...");
      return buffer;
    }
    buffer[length++] = c;
  }
  buffer[length] = '\0';
  return buffer;
}

bool hd_same_but_for_case(const char *name, const char *lower) {
  while (*lower && (*name == *lower || (*name >= 'A' && *name <= 'Z' && *name + 32 == *lower)))
    name++, lower++;
  return !*name && !*lower;
}

const char *hd_suggest(hd_work *work, const hd_nearest *nearest) {
  return nearest->best ? hd_print(work, "; did you mean '%s'?", nearest->best) : "";
}

const char *hd_quoted(hd_work *work, hd_span span) {
  return hd_quote(span, hd_new(work, HD_QUOTE_ROOM, 1), HD_QUOTE_ROOM);
}

const char *hd_comma_hint(const hd_expr *list) {
  for (; list && list->next; list = list->next) {
    const char *end = list->span.text + list->span.length;
    if (end[-1] >= '0' && end[-1] <= '9' && end[0] == ',' && end[1] >= '0' && end[1] <= '9')
      return "; a decimal comma is not read: write a decimal point, as in 1.5";
  }
  return "";
}
