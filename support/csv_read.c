#include "support/csv.h"
#include "support/decode.h"
#include "support/number.h"
#include "support/numeral.h"

#include <string.h>
#include <strings.h>

enum { MOST_TITLE_ROWS = 64, POINT = 1, COMMA = 2 };

/* ---- Failing ---- */

static bool fail_file(hd_csv *csv, hdevs_status status, const char *cause) {
  if (csv->status) return false;
  csv->status = status;
  hd_format(csv->message, sizeof csv->message, "%s: %s", csv->name, cause);
  return false;
}

static bool out_of_memory(hd_csv *csv) {
  return fail_file(csv, HDEVS_ERROR_MEMORY, "out of memory");
}

bool hd_csv_fail(hd_csv *csv, const char *format, ...) {
  if (csv->status) return false;
  char cause[HD_CSV_MESSAGE_ROOM];
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(cause, sizeof cause, format, arguments);
  va_end(arguments);
  size_t line = csv->row.line ? csv->row.line : csv->header.line;
  if (!line) return fail_file(csv, HDEVS_ERROR_MODEL, cause);
  csv->status = HDEVS_ERROR_MODEL;
  hd_format(csv->message, sizeof csv->message, "%s, row %zu: %s", csv->name, line, cause);
  for (char *at = csv->message; *at; at++)
    if ((unsigned char)*at < ' ') *at = '?';
  return false;
}

/* ---- From bytes to text ---- */

static void drop_front(hd_text *text, size_t count) {
  if (!count || !text->bytes) return;
  text->length -= count;
  memmove(text->bytes, text->bytes + count, text->length + 1);
}

void hd_csv_start(hd_csv *csv, const hdevs_allocator *allocator, const char *name) {
  const hd_text empty = {.allocator = allocator};
  *csv = (hd_csv){.header.text = empty,
                  .row.text = empty,
                  .allocator = allocator,
                  .name = name,
                  .raw = empty,
                  .text = empty,
                  .line = 1};
}

static bool take_bytes(void *reader, const char *bytes, size_t count) {
  hd_csv *csv = reader;
  if (csv->status) return false;
  if (count > HD_CSV_MAX_BYTES ||
      count + csv->raw.length + csv->text.length - csv->at > HD_CSV_MAX_BYTES)
    return fail_file(csv, HDEVS_ERROR_LIMIT, "it is larger than the limit of 256 MB");
  return hd_text_write(&csv->raw, bytes, count) || out_of_memory(csv);
}

/* Decodes the first `count` bytes that wait. */
static bool decode(hd_csv *csv, size_t count) {
  if (csv->status || !count) return !csv->status;
  const char *bytes = csv->raw.bytes;
  if (!csv->text.bytes && count > 4 &&
      (!memcmp(bytes, "PK\3\4", 4) || !memcmp(bytes, "\xd0\xcf\x11\xe0", 4)))
    return fail_file(csv, HDEVS_ERROR_MODEL, "this is a workbook or an archive; save it as CSV");
  size_t skipped = csv->after_return && bytes[0] == '\n';
  csv->after_return = bytes[count - 1] == '\r';
  drop_front(&csv->text, csv->at);
  csv->at = 0;
  if (!hd_decode(bytes + skipped, count - skipped, &csv->text, NULL)) return out_of_memory(csv);
  drop_front(&csv->raw, count);
  return true;
}

/* UTF-16 and UTF-32 cannot be cut at a line-end byte, so they wait for the end. */
static bool is_wide(const hd_csv *csv) {
  const hd_text *raw = &csv->raw;
  return !csv->text.bytes && raw->length &&
         ((unsigned char)raw->bytes[0] >= 0xFE || strlen(raw->bytes) < raw->length);
}

bool hd_csv_feed(void *csv, const char *bytes, size_t count) {
  hd_csv *reader = csv;
  if (!take_bytes(reader, bytes, count)) return false;
  size_t whole = count;
  while (whole && bytes[whole - 1] != '\n' && bytes[whole - 1] != '\r') whole--;
  return !whole || is_wide(reader) || decode(reader, reader->raw.length - (count - whole));
}

bool hd_csv_end(hd_csv *csv) {
  csv->ended = true;
  return decode(csv, csv->raw.length);
}

static void free_row(const hd_csv *csv, hd_csv_row *row) {
  hd_free(csv->allocator, row->cells.items);
  hd_text_free(&row->text);
  *row = (hd_csv_row){.text = row->text};
}

void hd_csv_free(hd_csv *csv) {
  free_row(csv, &csv->header);
  free_row(csv, &csv->row);
  hd_text_free(&csv->raw);
  hd_text_free(&csv->text);
}

/* ---- From text to rows ---- */

typedef struct cursor {
  size_t at, line;
} cursor;

static size_t space_at(const char *text, char separator) {
  if ((*text == ' ' || *text == '\t') && *text != separator) return 1;
  if ((unsigned char)*text < 0x80) return 0;
  static const char *const wide[] = {"\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b", "\xe3\x80\x80"};
  for (size_t i = 0; i < sizeof wide / sizeof *wide; i++)
    if (strncmp(text, wide[i], strlen(wide[i])) == 0) return strlen(wide[i]);
  return 0;
}

static const char *skip_spaces(const char *text, char separator) {
  for (size_t size; (size = space_at(text, separator));) text += size;
  return text;
}

static void trim(char *cell) {
  const char *start = skip_spaces(cell, 0), *end = start;
  for (const char *at = start; *at; at = skip_spaces(at, 0)) end = ++at;
  memmove(cell, start, (size_t)(end - start));
  cell[end - start] = '\0';
}

/* Appends one cell and its '\0', and returns where it ends; NULL if a quote is still open. */
static const char *read_cell(const char *at, char separator, hd_text *to, size_t *line) {
  at = skip_spaces(at, separator);
  while (*at == '"') {
    const char *close = strchr(++at, '"');
    if (!close) return NULL;
    hd_text_write(to, at, (size_t)(close - at) + (close[1] == '"'));
    for (; at < close; at++) *line += *at == '\n';
    at++;
  }
  size_t length = strcspn(at, (const char[]){'\n', separator, '\0'});
  hd_text_write(to, at, length);
  hd_text_write(to, "", 1);
  return at + length;
}

static bool list_cells(hd_csv *csv, hd_csv_row *row) {
  for (char *cell = row->text.bytes, *next; cell < row->text.bytes + row->text.length;
       cell = next) {
    next = cell + strlen(cell) + 1;
    trim(cell);
    if (!HD_PUSH(csv->allocator, row->cells, cell)) return out_of_memory(csv);
  }
  while (row->cells.count && !*row->cells.items[row->cells.count - 1]) row->cells.count--;
  return true;
}

/* A spreadsheet's #N/A or #DIV/0! is a cell, not a comment. */
static bool is_comment(const char *line, char separator) {
  if (*line != '#') return false;
  size_t word = strspn(line, "#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?");
  return line[1] < '#' || line[1] == separator || line[1] == '\n' ||
         (line[word] != separator && line[word] != '\n' && line[word]) ||
         (strspn(line, "#") == word && line[word] != separator);
}

/* Reads the row at the cursor, which may be empty. False if no whole row is there. */
static bool read_row(hd_csv *csv, cursor *place, char separator, hd_csv_row *row) {
  const char *text = hd_text_string(&csv->text), *at = text + place->at;
  if (csv->status || !*at) return false;
  size_t line = row->line = place->line;
  row->cells.count = 0;
  hd_text_clear(&row->text);
  if (is_comment(skip_spaces(at, separator), separator)) {
    at += strcspn(at, "\n");
  } else {
    while ((at = read_cell(at, separator, &row->text, &line)) && *at == separator) at++;
    if (row->text.failed) return out_of_memory(csv);
    if (!at) return csv->ended && row == &csv->row && hd_csv_fail(csv, "a quote is never closed");
    if (!list_cells(csv, row)) return false;
  }
  *place = (cursor){(size_t)(at - text) + (*at == '\n'), line + 1};
  return true;
}

/* ---- Finding the table ---- */

/* A comma may also be a decimal mark, so it counts last; and a tab beside one only pads. */
static char separator_of(const char *line) {
  char found = 0;
  bool quoted = false;
  for (const char *at = line; *at && (quoted || *at != '\n'); at++) {
    quoted ^= *at == '"';
    if (quoted) continue;
    if (*at == ';' || *at == '|') return *at;
    if (*at == ',' && !found) found = ',';
    if (*at == '\t' && at > line && !strchr(",\t ", at[-1]) &&
        !strchr(",\n", at[strspn(at, "\t ")]))
      found = '\t';
  }
  return found;
}

typedef struct glance {
  cursor start, end;
  char separator;
  size_t filled, numbers;
  bool number_first;
} glance;

static bool glance_at(hd_csv *csv, cursor start, char separator, glance *seen) {
  *seen = (glance){.start = start, .end = start, .separator = separator};
  if (!read_row(csv, &seen->end, separator ? separator : ',', &csv->row)) return false;
  for (size_t i = 0; i < csv->row.cells.count; i++) {
    const char *cell = csv->row.cells.items[i];
    hd_numeral numeral;
    bool number = hd_read_numeral(cell, strlen(cell), &numeral);
    seen->number_first |= number && !seen->filled;
    seen->filled += *cell != '\0';
    seen->numbers += number;
  }
  return true;
}

/* Glances at the next row that is not empty, by its own separator. Excel's "sep=;" is passed. */
static bool next_glance(hd_csv *csv, cursor *place, glance *seen) {
  for (;;) {
    const char *line = hd_text_string(&csv->text) + place->at;
    if (!glance_at(csv, *place, separator_of(line), seen)) return false;
    /* Among commas, a semicolon in a note is not quoted. */
    glance by_commas;
    if (!seen->numbers && glance_at(csv, *place, ',', &by_commas) && by_commas.number_first)
      *seen = by_commas;
    *place = seen->end;
    if (seen->filled && strncasecmp(line + (*line == '"'), "sep=", 4) != 0) return true;
  }
}

/* Of rows without numbers, the last that is as wide as the data; but a row that follows a header
 * of just that width is bad data, and must not pass for a better header. */
static const glance *choose_header(const glance *rows, size_t count, size_t width) {
  const glance *best = NULL;
  for (const glance *row = rows; row < rows + count; row++) {
    if (row->numbers) continue;
    if (best && best->filled == width && width > 1 && best->end.at == row->start.at &&
        best->separator == row->separator)
      break;
    if (!best || row->filled >= width || row->filled >= best->filled) best = row;
  }
  return best;
}

/* A number that is not first in its row may be part of a title, as in "Run, 5". That row is data
 * if a row above it can be its header, or none below it can be one. */
static size_t first_data_row(const glance *rows, size_t count, bool *certain) {
  size_t first = count, widest = 0;
  for (size_t i = 0; i < count; i++) {
    if (rows[i].numbers) {
      if (first == count) first = i;
      *certain |= rows[i].number_first || (widest >= rows[i].filled && widest > 1);
    } else {
      if (first < count && rows[i].filled >= rows[first].filled) first = count;
      if (rows[i].filled > widest) widest = rows[i].filled;
    }
  }
  return first;
}

/* Sets the separator and the header, and moves to the data. False while too little has come. */
static bool find_table(hd_csv *csv) {
  glance rows[MOST_TITLE_ROWS];
  cursor place = {csv->at, csv->line};
  size_t count = 0, first = 0;
  bool certain = false;
  while (!certain && next_glance(csv, &place, &rows[count])) {
    certain = ++count == MOST_TITLE_ROWS;
    first = first_data_row(rows, count, &certain);
  }
  if (csv->status || (!certain && !csv->ended)) return false;

  const glance *data = first < count ? &rows[first] : NULL;
  const glance *header =
      choose_header(rows, first, count ? rows[data ? first : count - 1].filled : 0);
  csv->separator = data && data->separator ? data->separator : header ? header->separator : 0;
  if (!csv->separator) csv->separator = ',';
  place = header ? header->start : count ? rows[0].start : place;
  if (header && !read_row(csv, &place, csv->separator, &csv->header)) return false;
  csv->at = place.at;
  csv->line = place.line;
  csv->row.line = csv->row.cells.count = 0;
  return csv->in_data = true;
}

bool hd_csv_load(hd_csv *csv, const hdevs_library *library, const char *path) {
  hd_csv_start(csv, hdevs_library_allocator(library), path);
  int error = hdevs_library_read(library, path, take_bytes, csv);
  char cause[128] = "it cannot be read";
  if (error) strerror_r(error, cause, sizeof cause);
  return error ? fail_file(csv, HDEVS_ERROR_FILE, cause) : hd_csv_end(csv) && find_table(csv);
}

bool hd_csv_next(hd_csv *csv) {
  if (csv->status || (!csv->in_data && !find_table(csv))) return false;
  cursor place = {csv->at, csv->line};
  do {
    if (!read_row(csv, &place, csv->separator, &csv->row)) return false;
    csv->at = place.at;
    csv->line = place.line;
  } while (!csv->row.cells.count);
  size_t width = csv->header.cells.count;
  if (!width || csv->row.cells.count <= width) return true;
  return hd_csv_fail(csv, "it has %zu cells, but the header in row %zu has %zu%s",
                     csv->row.cells.count, csv->header.line, width,
                     csv->separator == ',' ? "; with decimal commas, separate cells by semicolons"
                                           : "");
}

/* ---- Cells ---- */

const char *hd_csv_cell(const hd_csv *csv, size_t column) {
  return column < csv->row.cells.count ? csv->row.cells.items[column] : "";
}

static unsigned mark_bit(char mark) { return mark == '.' ? POINT : mark == ',' ? COMMA : 0; }

static void note_marks(hd_csv *csv, const hd_csv_row *row) {
  for (size_t i = 0; i < row->cells.count; i++) {
    hd_numeral numeral;
    if (hd_read_numeral(row->cells.items[i], strlen(row->cells.items[i]), &numeral) &&
        !numeral.ambiguous)
      csv->marks |= mark_bit(numeral.mark);
  }
}

static void look_ahead_for_marks(hd_csv *csv) {
  hd_csv_row row = {.text.allocator = csv->allocator};
  cursor place = {csv->at, csv->line};
  note_marks(csv, &csv->row);
  while (!csv->marks && read_row(csv, &place, csv->separator, &row)) note_marks(csv, &row);
  free_row(csv, &row);
  csv->looked_ahead = true;
}

/* Settles 1.234 or 1,234 by the table's other numbers, or else by what goes with its separator. */
static bool settle(hd_csv *csv, hd_numeral *numeral) {
  if (!csv->marks && !csv->looked_ahead) look_ahead_for_marks(csv);
  unsigned usual = csv->separator == ';' ? COMMA : POINT;
  if (mark_bit(numeral->mark) == (csv->marks ? csv->marks : usual)) return true;
  if (numeral->mark != ',' || csv->separator != ',' || csv->marks != POINT) return false;
  numeral->value = numeral->grouped;
  return true;
}

static const char *column_name(const hd_csv *csv, size_t column, char name[HD_CSV_MESSAGE_ROOM]) {
  if (column < csv->header.cells.count && *csv->header.cells.items[column]) {
    hd_format(name, HD_CSV_MESSAGE_ROOM, "column '%s'", csv->header.cells.items[column]);
  } else {
    hd_format(name, HD_CSV_MESSAGE_ROOM, "column %zu", column + 1);
  }
  return name;
}

static bool read_number(hd_csv *csv, size_t column, const char *text, size_t length,
                        double *value) {
  char name[HD_CSV_MESSAGE_ROOM];
  hd_numeral numeral;
  int shown = length < 60 ? (int)length : 60;
  if (!length)
    return hd_csv_fail(csv, "%s is empty, but needs a number", column_name(csv, column, name));
  if (!hd_read_numeral(text, length, &numeral))
    return hd_csv_fail(csv, "'%.*s' in %s is not a number", shown, text,
                       column_name(csv, column, name));
  if (!numeral.ambiguous) {
    csv->marks |= mark_bit(numeral.mark);
  } else if (!settle(csv, &numeral)) {
    return hd_csv_fail(csv, "'%.*s' in %s may be a fraction or %s; write %.*s0 or %s", shown, text,
                       column_name(csv, column, name), hd_number(numeral.grouped).text, shown, text,
                       hd_number(numeral.grouped).text);
  }
  *value = numeral.value;
  return !csv->status;
}

bool hd_csv_number(hd_csv *csv, size_t column, double *value) {
  const char *cell = hd_csv_cell(csv, column);
  return read_number(csv, column, cell, strlen(cell), value);
}

bool hd_csv_numbers(hd_csv *csv, size_t column, double *values, size_t count) {
  size_t found = 0;
  for (const char *at = hd_csv_cell(csv, column); *at; found++) {
    size_t length = strcspn(at, " ");
    if (found < count && !read_number(csv, column, at, length, &values[found])) return false;
    at = skip_spaces(at + length, 0);
  }
  char name[HD_CSV_MESSAGE_ROOM];
  if (found == count) return !csv->status;
  return hd_csv_fail(csv, "%s needs %zu number%s, but has %zu", column_name(csv, column, name),
                     count, count == 1 ? "" : "s separated by spaces", found);
}

static bool is_loosely(const char *cell, const char *heading) {
  size_t length = strlen(heading);
  if (strncasecmp(cell, heading, length) != 0) return false;
  const char *rest = skip_spaces(cell + length, 0);
  /* In "v[2]" the brackets hold an index. */
  return !*rest || *rest == '(' || (*rest == '[' && (rest[1] < '0' || rest[1] > '9'));
}

bool hd_csv_column(hd_csv *csv, const char *heading, size_t *column) {
  size_t found = 0;
  hd_nearest nearest = {.wanted = heading};
  for (int loosely = 0; loosely < 2 && !found; loosely++) {
    for (size_t i = 0; i < csv->header.cells.count; i++) {
      const char *cell = csv->header.cells.items[i];
      hd_nearest_offer(&nearest, cell);
      if (loosely ? !is_loosely(cell, heading) : strcmp(cell, heading) != 0) continue;
      *column = i;
      found++;
    }
  }
  if (found == 1) return !csv->status;
  csv->row.line = 0;
  if (found) return hd_csv_fail(csv, "the header has %zu columns named '%s'", found, heading);
  if (!csv->header.cells.count)
    return hd_csv_fail(csv, "it has no header to name the column '%s'", heading);
  if (!nearest.best) return hd_csv_fail(csv, "the header has no column '%s'", heading);
  return hd_csv_fail(csv, "the header has no column '%s'; the nearest is '%s'", heading,
                     nearest.best);
}
