#include "cli/progress.h"
#include "cli/settings.h"

#include <hdevs/fmi.h>
#include <stdio.h>
#include <string.h>

static hd_flag set_flag(hd_settings *settings) {
  hd_flag flags[HD_SETTINGS_FLAGS];
  hd_settings_flags(settings, flags);
  size_t at = 0;
  while (strcmp(flags[at].name, "--set") != 0) at++;
  return flags[at];
}

/* Building the model here first gives its errors and warnings as `hdevs check` would. */
static hd_exit check(hd_loader *loader, const hd_settings *settings) {
  if (!loader->source)
    return hd_complain(HD_EXIT_REFUSED, "%s is an FMU already; export takes a model file",
                       loader->path);
  hd_setup setup = {.until_optional = true, .open_inputs = true};
  hd_exit code = hd_setup_create(&setup, loader, settings);
  hd_setup_free(&setup);
  return code;
}

static hd_exit write_fmu(hd_loader *loader, const hd_settings *settings, const char *output,
                         int version) {
  hdevs_status status = hdevs_export_fmu(
      loader->library,
      HDEVS_DEF(hdevs_export_def, .path = loader->path, .output = output, .version = version,
                .settings = settings->set.items, .setting_count = settings->set.count));
  if (status)
    return hd_show_error(status == HDEVS_ERROR_FILE ? HD_EXIT_UNWRITTEN : HD_EXIT_REFUSED,
                         hdevs_library_error(loader->library));
  printf("%s: %s for FMI %d.0 Co-Simulation\n", output,
         hdevs_type_about(loader->experiment->top)->name, version);
  return HD_EXIT_OK;
}

hd_exit hd_command_export(int argc, char **argv) {
  hd_loader loader = {0};
  hd_settings settings = HD_NO_SETTINGS;
  const char *file, *output = NULL;
  int later_version = 0;
  const hd_flag flags[] = {
      {"-o, --out", "MODEL.fmu", "where the FMU is written; required", hd_take_text, &output},
      {"--fmi", "2|3", "the version of the standard (default: 2)", hd_take_choice, &later_version},
      set_flag(&settings),
      {0}};
  const hd_usage usage = {
      .operand = "FILE",
      .about =
          "Writes the top model as a Co-Simulation FMU for this platform. The FMU carries the\n"
          "model's files and the engine, and needs nothing else where it is used.",
      .examples = "  hdevs export examples/capacitor.hdevs -o capacitor.fmu --fmi 3",
      .flags = flags};
  hd_catch_interrupts();
  hd_exit code = hd_parse_arguments(&usage, argc, argv, &file);
  if (!code && !output) code = hd_complain(HD_EXIT_REFUSED, "export needs -o MODEL.fmu");
  if (!code) code = hd_load(&loader, file);
  if (!code) code = check(&loader, &settings);
  if (!code && hd_interrupted()) code = HD_EXIT_INTERRUPTED;
  if (!code) code = write_fmu(&loader, &settings, output, 2 + later_version);
  hd_loader_free(&loader);
  hd_settings_free(&settings);
  return code;
}
