#include "fmi/import/description.h"

#include "fmi/folder.h"
#include "support/text.h"

#include <errno.h>
#include <expat.h>
#include <hdevs/fmi.h>
#include <iconv.h>
#include <limits.h>
#include <math.h>
#include <string.h>

enum { MOST_DIMENSIONS = 32, DEEPEST = 1000, WHY_ROOM = 400 };
static const char SPACES[] = " \t\r\n";

typedef const XML_Char **attributes;
typedef enum section { ELSEWHERE, VARIABLES, STRUCTURE } section;

typedef struct reader {
  hd_fmu_description *description;
  hdevs_library *library;
  const char *label;
  XML_Parser parser;
  hdevs_status status;
  size_t bytes;
  int depth;
  section section;
  int list;         /* 2.0: the hd_fmu_list that is open, or -1 */
  bool in_variable; /* the last of the description's */
  HD_ARRAY(hd_fmu_entry) entries;
} reader;

const char *hd_fmu_type_name(hd_fmu_type type, int version) {
  static const char *const in_2[HD_FMU_UNTYPED] = {[HD_FMU_FLOAT64] = "Real",
                                                   [HD_FMU_INT32] = "Integer",
                                                   [HD_FMU_BOOLEAN] = "Boolean",
                                                   [HD_FMU_STRING] = "String"};
  static const char *const in_3[HD_FMU_UNTYPED] = {
      "Float64", "Float32", "Int8",   "UInt8",   "Int16",  "UInt16", "Int32",
      "UInt32",  "Int64",   "UInt64", "Boolean", "String", "Binary", "Clock"};
  return version == 2 ? in_2[type] : in_3[type];
}

static void fail(reader *r, hdevs_status status, const char *format, ...) HDEVS_PRINTF(3, 4);
static void fail(reader *r, hdevs_status status, const char *format, ...) {
  if (r->status) return;
  char why[WHY_ROOM];
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(why, sizeof why, format, arguments);
  va_end(arguments);
  r->status = hdevs_library_fail(r->library, status, NULL, "%s: modelDescription.xml, line %lu: %s",
                                 r->label, (unsigned long)XML_GetCurrentLineNumber(r->parser), why);
  XML_StopParser(r->parser, XML_FALSE);
}

static void out_of_memory(reader *r) { fail(r, HDEVS_ERROR_MEMORY, "out of memory"); }

static void *allocate(reader *r, size_t count, size_t item_size) {
  void *block = hd_arena_allocate(&r->description->arena, count, item_size);
  if (!block) out_of_memory(r);
  return block;
}

/* ---- Attributes ---- */

static bool is(const char *text, const char *word) { return text && strcmp(text, word) == 0; }

static const char *attribute(attributes all, const char *name) {
  for (; *all; all += 2)
    if (is(*all, name)) return all[1];
  return NULL;
}

static const char *required(reader *r, attributes all, const char *name) {
  const char *text = attribute(all, name);
  if (!text) fail(r, HDEVS_ERROR_MODEL, "the attribute '%s' is missing", name);
  return text ? text : "";
}

static const char *keep(reader *r, const char *text) {
  if (!text) return NULL;
  const char *copy = hd_arena_text(&r->description->arena, text, strlen(text));
  if (!copy) out_of_memory(r);
  return copy ? copy : "";
}

static size_t count_words(const char *text) {
  size_t count = 0;
  for (; *(text += strspn(text, SPACES)); count++) text += strcspn(text, SPACES);
  return count;
}

/* Reads the next word of a list as a number or a truth value. */
static double next_number(reader *r, const char *name, const char **cursor) {
  const char *word = *cursor + strspn(*cursor, SPACES);
  size_t length = strcspn(word, SPACES);
  *cursor = word + length;
  if (length == 4 && memcmp(word, "true", 4) == 0) return 1;
  if (length == 5 && memcmp(word, "false", 5) == 0) return 0;
  char *end;
  double number = hd_parse_number(word, &end);
  if (length == 0 || end != *cursor)
    fail(r, HDEVS_ERROR_MODEL, "'%.*s' in the attribute '%s' is not a number",
         length < 40 ? (int)length : 40, word, name);
  return number;
}

static double number(reader *r, attributes all, const char *name, double otherwise) {
  const char *text = attribute(all, name);
  if (text && count_words(text) > 1)
    fail(r, HDEVS_ERROR_MODEL, "the attribute '%s' must be one value", name);
  return text ? next_number(r, name, &text) : otherwise;
}

static bool flag(reader *r, attributes all, const char *name) {
  return number(r, all, name, 0) != 0;
}

static uint32_t whole(reader *r, const char *name, double value) {
  if (value >= 0 && value <= UINT32_MAX && value == floor(value)) return (uint32_t)value;
  fail(r, HDEVS_ERROR_MODEL, "the attribute '%s' must be a whole number from 0 to %lu", name,
       (unsigned long)UINT32_MAX);
  return 0;
}

static hd_fmu_links links(reader *r, attributes all, const char *name) {
  const char *text = attribute(all, name);
  if (!text) return (hd_fmu_links){0};
  size_t count = count_words(text);
  uint32_t *items = allocate(r, count, sizeof *items);
  if (!items) return (hd_fmu_links){0};
  for (size_t i = 0; i < count; i++) items[i] = whole(r, name, next_number(r, name, &text));
  return (hd_fmu_links){items, count, true};
}

/* ---- The model as a whole ---- */

static void read_root(reader *r, const char *element, attributes all) {
  hd_fmu_description *d = r->description;
  if (!is(element, "fmiModelDescription")) {
    fail(r, HDEVS_ERROR_MODEL, "it begins with <%.60s>, not <fmiModelDescription>", element);
    return;
  }
  const char *version = required(r, all, "fmiVersion");
  if ((version[0] != '2' && version[0] != '3') || version[1] != '.') {
    fail(r, HDEVS_ERROR_MODEL, "this is FMI version %.20s; hdevs reads 2.0 and 3.0", version);
    return;
  }
  d->version = version[0] - '0';
  d->name = keep(r, required(r, all, "modelName"));
  d->doc = keep(r, attribute(all, "description"));
  d->token = keep(r, required(r, all, d->version == 2 ? "guid" : "instantiationToken"));
  if (d->version == 2)
    d->indicator_count =
        whole(r, "numberOfEventIndicators", number(r, all, "numberOfEventIndicators", 0));
}

static void read_interface(reader *r, hd_fmu_interface *interface, attributes all) {
  bool old = r->description->version == 2;
  const char *identifier = required(r, all, "modelIdentifier");
  if (strpbrk(identifier, "/\\"))
    fail(r, HDEVS_ERROR_MODEL, "the modelIdentifier '%.100s' points outside the binaries' folder",
         identifier);
  *interface = (hd_fmu_interface){
      .identifier = keep(r, identifier),
      .once_per_process = flag(r, all, "canBeInstantiatedOnlyOncePerProcess"),
      .saves_state = flag(r, all, old ? "canGetAndSetFMUstate" : "canGetAndSetFMUState"),
      .wants_completed_steps = old ? !flag(r, all, "completedIntegratorStepNotNeeded")
                                   : flag(r, all, "needsCompletedIntegratorStep"),
      .variable_step = flag(r, all, "canHandleVariableCommunicationStepSize"),
      .event_mode = !old && flag(r, all, "hasEventMode"),
      .internal_step = number(r, all, "fixedInternalStepSize", NAN)};
}

static void read_section(reader *r, const char *element, attributes all) {
  hd_fmu_description *d = r->description;
  r->section = is(element, "ModelVariables")   ? VARIABLES
               : is(element, "ModelStructure") ? STRUCTURE
                                               : ELSEWHERE;
  if (is(element, "ModelExchange")) read_interface(r, &d->interfaces[HD_FMI_EXCHANGE], all);
  if (is(element, "CoSimulation")) read_interface(r, &d->interfaces[HD_FMI_COSIMULATION], all);
  if (is(element, "DefaultExperiment")) {
    d->start = number(r, all, "startTime", NAN);
    d->stop = number(r, all, "stopTime", NAN);
    d->tolerance = number(r, all, "tolerance", NAN);
    d->step = number(r, all, "stepSize", NAN);
  }
}

/* ---- Variables ---- */

static hd_fmu_type type_called(const char *element, int version) {
  if (is(element, "Enumeration")) return version == 2 ? HD_FMU_INT32 : HD_FMU_INT64;
  hd_fmu_type type = 0;
  while (type < HD_FMU_UNTYPED && !is(hd_fmu_type_name(type, version), element)) type++;
  return type;
}

static hd_fmu_causality read_causality(reader *r, attributes all) {
  static const char *const names[] = {
      "local", "parameter", "structuralParameter", "calculatedParameter",
      "input", "output",    "independent"};
  const char *text = attribute(all, "causality");
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    if (is(text, names[i])) return (hd_fmu_causality)i;
  if (text) fail(r, HDEVS_ERROR_MODEL, "'%.60s' is not a causality", text);
  return HD_FMU_LOCAL;
}

/* The attributes that 2.0 puts on an inner element, and 3.0 on the variable itself. */
static void read_typed(reader *r, hd_fmu_variable *v, hd_fmu_type type, attributes all) {
  v->type = type;
  v->continuous = v->continuous && type <= HD_FMU_FLOAT32;
  v->state = links(r, all, "derivative");
  const char *start = attribute(all, "start");
  if (type == HD_FMU_STRING) v->start_text = keep(r, start);
  if (!start || type >= HD_FMU_STRING) return;
  size_t count = count_words(start);
  v->start = allocate(r, count, sizeof *v->start);
  if (!v->start) return;
  v->start_count = count;
  for (size_t i = 0; i < count; i++) v->start[i] = next_number(r, "start", &start);
}

static void read_variable(reader *r, const char *element, attributes all) {
  hd_fmu_description *d = r->description;
  hd_fmu_type type = type_called(element, d->version);
  r->in_variable = d->version == 2 ? is(element, "ScalarVariable") : type != HD_FMU_UNTYPED;
  if (!r->in_variable) return;

  const char *variability = attribute(all, "variability"), *initial = attribute(all, "initial");
  const char *reference = required(r, all, "valueReference");
  const char *interval = attribute(all, "intervalVariability");
  hd_fmu_variable v = {.name = keep(r, required(r, all, "name")),
                       .doc = keep(r, attribute(all, "description")),
                       .type = HD_FMU_UNTYPED,
                       .causality = read_causality(r, all),
                       .continuous = !variability || is(variability, "continuous"),
                       .constant = is(variability, "constant"),
                       .timed = interval && !is(interval, "triggered"),
                       .clocks = links(r, all, "clocks")};
  v.reference = whole(r, "valueReference", next_number(r, "valueReference", &reference));
  v.takes_start = !v.constant && (is(initial, "exact") || is(initial, "approx"));
  if (d->version == 3) read_typed(r, &v, type, all);
  if (!HD_PUSH(d->arena.allocator, d->variables, v)) out_of_memory(r);
}

static void read_dimension(reader *r, hd_fmu_variable *v, attributes all) {
  if (v->dimension_count == MOST_DIMENSIONS) {
    fail(r, HDEVS_ERROR_LIMIT, "'%.100s' has more than %d dimensions", v->name, MOST_DIMENSIONS);
    return;
  }
  hd_fmu_dimension *grown = allocate(r, v->dimension_count + 1, sizeof *grown);
  if (!grown) return;
  if (v->dimension_count) memcpy(grown, v->dimensions, v->dimension_count * sizeof *grown);
  hd_fmu_dimension *added = &grown[v->dimension_count++];
  v->dimensions = grown;
  added->source = links(r, all, "valueReference");
  if (added->source.count == 0) added->size = whole(r, "start", number(r, all, "start", -1));
}

static void read_variable_part(reader *r, const char *element, attributes all) {
  hd_fmu_description *d = r->description;
  hd_fmu_variable *v = &d->variables.items[d->variables.count - 1];
  if (d->version == 2) {
    hd_fmu_type type = type_called(element, 2);
    if (type != HD_FMU_UNTYPED) read_typed(r, v, type, all);
  } else if (is(element, "Dimension")) {
    read_dimension(r, v, all);
  } else if (is(element, "Start") && v->type == HD_FMU_STRING) {
    v->start_text = keep(r, attribute(all, "value"));
  }
}

/* ---- Structure ---- */

static void read_entry(reader *r, attributes all, const char *key) {
  hd_fmu_entry entry = {(hd_fmu_list)r->list, links(r, all, key), links(r, all, "dependencies")};
  if (entry.variable.count != 1) fail(r, HDEVS_ERROR_MODEL, "'%s' must name one variable", key);
  if (!HD_PUSH(r->description->arena.allocator, r->entries, entry)) out_of_memory(r);
}

static void read_list(reader *r, const char *element, attributes all) {
  bool old = r->description->version == 2;
  r->list = is(element, old ? "Outputs" : "Output")                          ? HD_FMU_OUTPUTS
            : is(element, old ? "Derivatives" : "ContinuousStateDerivative") ? HD_FMU_DERIVATIVES
            : !old && is(element, "EventIndicator")                          ? HD_FMU_INDICATORS
                                                                             : -1;
  if (!old && r->list >= 0) read_entry(r, all, "valueReference");
}

/* ---- Parsing ---- */

static void XMLCALL begin_element(void *user, const XML_Char *element, attributes all) {
  reader *r = user;
  r->depth++;
  if (r->depth > DEEPEST) fail(r, HDEVS_ERROR_LIMIT, "elements nest over %d deep", DEEPEST);
  if (r->status) return;
  if (r->depth == 1) {
    read_root(r, element, all);
  } else if (r->depth == 2) {
    read_section(r, element, all);
  } else if (r->section == VARIABLES) {
    if (r->depth == 3) read_variable(r, element, all);
    if (r->depth == 4 && r->in_variable) read_variable_part(r, element, all);
  } else if (r->section == STRUCTURE) {
    if (r->depth == 3) read_list(r, element, all);
    if (r->depth == 4 && r->list >= 0 && is(element, "Unknown")) read_entry(r, all, "index");
  }
}

static void XMLCALL end_element(void *user, const XML_Char *element) {
  (void)element;
  ((reader *)user)->depth--;
}

/* Entities could blow a small file up past the limit. */
static void XMLCALL refuse_entity(void *user, const XML_Char *name, int is_parameter,
                                  const XML_Char *value, int length, const XML_Char *base,
                                  const XML_Char *system, const XML_Char *public_name,
                                  const XML_Char *notation) {
  (void)is_parameter, (void)value, (void)length, (void)base, (void)system, (void)public_name,
      (void)notation;
  fail(user, HDEVS_ERROR_MODEL, "it declares the entity '%.60s'; entities are not allowed", name);
}

/* The standard asks for UTF-8, but some tools write their code page, and declare it. */
static int XMLCALL map_code_page(void *user, const XML_Char *name, XML_Encoding *encoding) {
  (void)user;
  iconv_t converter = iconv_open("WCHAR_T", name);
  if (converter == (iconv_t)-1) return XML_STATUS_ERROR;
  *encoding = (XML_Encoding){0};
  for (int byte = 0; byte <= UCHAR_MAX; byte++) {
    wchar_t letter = 0;
    char given = (char)byte, *in = &given, *out = (char *)&letter;
    size_t in_left = 1, out_left = sizeof letter;
    iconv(converter, &in, &in_left, &out, &out_left);
    encoding->map[byte] = out_left == 0 ? (int)letter : -1;
  }
  iconv_close(converter);
  return XML_STATUS_OK;
}

static bool parse(reader *r, const char *bytes, size_t count, bool last) {
  if (XML_Parse(r->parser, bytes, (int)count, last) == XML_STATUS_OK) return true;
  enum XML_Error error = XML_GetErrorCode(r->parser);
  fail(r, error == XML_ERROR_NO_MEMORY ? HDEVS_ERROR_MEMORY : HDEVS_ERROR_MODEL, "broken XML: %s",
       XML_ErrorString(error));
  return false;
}

static bool feed(void *user, const char *bytes, size_t count) {
  reader *r = user;
  r->bytes += count;
  if (r->bytes <= HDEVS_MAX_FMU_XML_BYTES) return parse(r, bytes, count, false);
  fail(r, HDEVS_ERROR_LIMIT, "it is larger than the limit of %d MiB",
       HDEVS_MAX_FMU_XML_BYTES >> 20);
  return false;
}

static hdevs_status read_file(reader *r, const char *folder) {
  char path[HD_PATH_ROOM];
  hd_format(path, sizeof path, "%s/modelDescription.xml", folder);
  XML_SetUserData(r->parser, r);
  XML_SetElementHandler(r->parser, begin_element, end_element);
  XML_SetEntityDeclHandler(r->parser, refuse_entity);
  XML_SetUnknownEncodingHandler(r->parser, map_code_page, NULL);
  int error = hdevs_read_from_disk(NULL, path, feed, r);
  if (error == ENOENT)
    return hdevs_library_fail(r->library, HDEVS_ERROR_MODEL, NULL,
                              "%s: this is not an FMU: there is no modelDescription.xml at the top "
                              "of the archive",
                              r->label);
  if (error) fail(r, HDEVS_ERROR_FILE, "cannot be read: %s", strerror(error));
  if (!r->status) parse(r, "", 0, true);
  return r->status;
}

hdevs_status hd_fmu_describe(hd_fmu_description *description, hdevs_library *library,
                             const char *label, const char *folder) {
  *description = (hd_fmu_description){.start = NAN, .stop = NAN, .tolerance = NAN, .step = NAN};
  description->arena.allocator = hdevs_library_allocator(library);
  reader r = {.description = description, .library = library, .label = label, .list = -1};
  r.parser = XML_ParserCreate(NULL);
  if (!r.parser) return hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  hdevs_status status = read_file(&r, folder);
  if (!status) status = hd_fmu_link(description, r.entries.items, r.entries.count, library, label);
  XML_ParserFree(r.parser);
  hd_free(description->arena.allocator, r.entries.items);
  return status;
}

void hd_fmu_description_free(hd_fmu_description *description) {
  const hdevs_allocator *allocator = description->arena.allocator;
  hd_free(allocator, description->variables.items);
  hd_free(allocator, description->derivatives.items);
  hd_free(allocator, description->indicators.items);
  hd_arena_free(&description->arena);
}
