#include "cli/describe.h"

#include "cli/output.h"
#include "lang/tree.h"
#include "support/text.h"

#include <hdevs/describe.h>

hd_exit hd_choose_model(const hd_loader *loader, const char *name, const hdevs_type **type) {
  *type = NULL;
  if (name && !loader->source)
    return hd_complain(HD_EXIT_REFUSED, "--model needs a model file, and %s is an FMU",
                       loader->path);
  *type = name ? hdevs_source_type(loader->source, name) : NULL;
  if (!name || *type) return HD_EXIT_OK;
  hd_nearest nearest = {.wanted = name};
  for (const hd_file *file = hd_source_files(loader->source); file; file = file->next)
    for (const hd_definition *model = file->definitions; model; model = model->next)
      hd_nearest_offer(&nearest, model->name);
  if (nearest.best)
    return hd_complain(HD_EXIT_REFUSED, "%s has no model '%s'; did you mean '%s'?", loader->path,
                       name, nearest.best);
  return hd_complain(HD_EXIT_REFUSED, "%s has no model '%s'", loader->path, name);
}

static hd_exit describe(const hd_loader *loader, const hdevs_type *type) {
  hd_output output = {.flag = "the description", .path = "-"};
  hd_exit code = hd_outputs_open(&output, 1, loader);
  if (code) return code;
  hdevs_status status = loader->source
                            ? hdevs_describe(loader->source, type, hd_output_write, &output)
                            : HDEVS_ERROR_MODEL;
  code = hd_outputs_close(&output, 1);
  if (status == HDEVS_ERROR_MODEL)
    return hd_complain(HD_EXIT_REFUSED, "%s has no model written in the language to describe",
                       loader->path);
  return status && !code ? hd_complain(HD_EXIT_UNWRITTEN, "%s", hdevs_status_meaning(status))
                         : code;
}

hd_exit hd_command_describe(int argc, char **argv) {
  hd_loader loader = {0};
  const char *file, *name = NULL;
  const hdevs_type *type;
  const hd_flag flags[] = {{"--model", "NAME", "describe this model alone", hd_take_text, &name},
                           {0}};
  const hd_usage usage = {
      .operand = "FILE",
      .about = "Prints the formal specification of each model of a file and its imports: its\n"
               "sets, its state variables by class, and its functions or couplings.",
      .flags = flags,
      .loader = &loader};
  hd_exit code = hd_parse_arguments(&usage, argc, argv, &file);
  if (!code) code = hd_load(&loader, file);
  if (!code) code = hd_choose_model(&loader, name, &type);
  if (!code) code = describe(&loader, type);
  hd_loader_free(&loader);
  return code;
}
