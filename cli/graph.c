#include "cli/describe.h"
#include "cli/graphviz.h"
#include "cli/output.h"
#include "cli/settings.h"
#include "support/text.h"

#include <hdevs/describe.h>
#include <string.h>
#include <strings.h>

enum { STRUCTURE, EDG, SRG };
enum { LAYOUT_SECONDS = 60 };

static hd_exit check_written(hdevs_status status) {
  return status ? hd_complain(HD_EXIT_UNWRITTEN, "%s", hdevs_status_meaning(status)) : HD_EXIT_OK;
}

static hd_exit draw_structure(hd_loader *loader, const hd_settings *settings,
                              const hdevs_type *type, hd_text *dot) {
  /* The file's experiment may record paths that another top model does not have. */
  const hdevs_experiment *written = loader->experiment;
  hdevs_experiment experiment = *written;
  if (type) experiment.top = type;
  experiment.record_count = 0;
  loader->experiment = &experiment;
  hd_setup setup = {.until_optional = true, .open_inputs = true};
  hd_exit code = hd_setup_create(&setup, loader, settings);
  if (!code) code = check_written(hdevs_graph_structure(setup.model, hd_text_write, dot));
  hd_setup_free(&setup);
  loader->experiment = written;
  return code;
}

static hd_exit draw_behavior(const hd_loader *loader, int view, const hdevs_type *type,
                             hd_text *dot) {
  const hdevs_type *top = loader->experiment->top;
  if (!type && top && hdevs_type_about(top)->kind != HDEVS_COUPLED) type = top;
  hdevs_status status = (view == EDG ? hdevs_graph_events : hdevs_graph_states)(
      loader->source, type, hd_text_write, dot);
  if (status != HDEVS_ERROR_MODEL) return check_written(status);
  return hd_complain(HD_EXIT_REFUSED, "%s has no %s to draw; try --view structure",
                     type ? hdevs_type_about(type)->name : loader->path,
                     view == EDG ? "events of its own" : "phases or SRG components");
}

static hd_exit lay_out(const hd_text *dot, hd_text *svg) {
  static const char instead[] = "without -o, or with -o FILE.dot, the graph is written as DOT";
  switch (hd_graphviz_svg(dot->bytes, dot->length, LAYOUT_SECONDS, hd_text_write, svg)) {
  case HD_GRAPHVIZ_OK: return HD_EXIT_OK;
  case HD_GRAPHVIZ_MISSING:
    return hd_complain(HD_EXIT_UNWRITTEN, "SVG needs `dot`, from the package graphviz; %s",
                       instead);
  case HD_GRAPHVIZ_TOO_SLOW:
    return hd_complain(HD_EXIT_UNWRITTEN, "`dot` found no layout in %d seconds; %s", LAYOUT_SECONDS,
                       instead);
  default: return hd_complain(HD_EXIT_UNWRITTEN, "`dot` could not lay out the graph; %s", instead);
  }
}

static bool ends_in(const char *path, const char *ending) {
  const char *dot = strrchr(path, '.');
  return dot && strcasecmp(dot, ending) == 0;
}

static hd_exit check_format(const char *path) {
  if (!strcmp(path, "-") || ends_in(path, ".svg") || ends_in(path, ".dot") || ends_in(path, ".gv"))
    return HD_EXIT_OK;
  return hd_complain(HD_EXIT_REFUSED,
                     "-o %s: the name must end in .svg, .dot or .gv; for other formats, pipe the "
                     "graph into `dot`, as in `| dot -Tpdf -o FILE.pdf`",
                     path);
}

static hd_exit save(const hd_loader *loader, const char *path, const hd_text *dot) {
  hd_text svg = {.allocator = &hd_heap};
  const hd_text *result = ends_in(path, ".svg") ? &svg : dot;
  hd_output output = {.flag = "-o", .path = path};
  hd_exit code = result == &svg ? lay_out(dot, &svg) : HD_EXIT_OK;
  if (!code) code = hd_outputs_open(&output, 1, loader);
  if (!code) {
    hd_output_write(&output, result->bytes, result->length);
    code = hd_outputs_close(&output, 1);
  }
  hd_text_free(&svg);
  return code;
}

/* Of the settings of a run, only --set bears on a diagram. */
static hd_flag set_flag(hd_settings *settings) {
  hd_flag all[HD_SETTINGS_FLAGS];
  hd_settings_flags(settings, all);
  const hd_flag *flag = all;
  while (flag->name && strcmp(flag->name, "--set") != 0) flag++;
  return *flag;
}

hd_exit hd_command_graph(int argc, char **argv) {
  hd_loader loader = {0};
  hd_settings settings = HD_NO_SETTINGS;
  hd_text dot = {.allocator = &hd_heap};
  const char *file, *name = NULL, *path = "-";
  const hdevs_type *type;
  int view = STRUCTURE;
  const hd_flag flags[] = {
      {"--view", "structure|edg|srg", "what to draw; default: structure", hd_take_choice, &view},
      {"--model", "NAME", "draw this model, not the top one", hd_take_text, &name},
      {"-o, --out", "FILE", "write FILE.svg or FILE.dot", hd_take_text, &path},
      set_flag(&settings),
      {0}};
  const hd_usage usage = {
      .operand = "FILE",
      .about = "Draws a model's components and connections, its event dependency graph (edg) or\n"
               "its state representation graph (srg). Prints Graphviz DOT, unless -o is given.\n"
               "Where the top model is coupled, edg and srg show all the file's atomic models.",
      .examples = "  hdevs graph examples/single_server.hdevs --view edg -o server.svg",
      .flags = flags,
      .loader = &loader};
  hd_exit code = hd_parse_arguments(&usage, argc, argv, &file);
  if (!code && view != STRUCTURE && settings.set.count)
    code = hd_complain(HD_EXIT_REFUSED, "--set goes with --view structure; the other views show "
                                        "parameters by name");
  if (!code) code = check_format(path);
  if (!code) code = hd_load(&loader, file);
  if (!code) code = hd_choose_model(&loader, name, &type);
  if (!code)
    code = view == STRUCTURE ? draw_structure(&loader, &settings, type, &dot)
                             : draw_behavior(&loader, view, type, &dot);
  if (!code) code = save(&loader, path, &dot);
  hd_text_free(&dot);
  hd_loader_free(&loader);
  hd_settings_free(&settings);
  return code;
}
