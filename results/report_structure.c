/* The model in the page: its diagram, components and connections. */
#include "results/report_parts.h"

#include <hdevs/describe.h>
#include <string.h>

enum { MOST_COMPONENTS = 100, MOST_PARAMS = 500, MOST_CONNECTIONS = 200, MOST_SVG_BYTES = 300000 };

static bool take_svg(void *svg, const char *bytes, size_t count) {
  return ((hd_text *)svg)->length + count <= MOST_SVG_BYTES && hd_text_write(svg, bytes, count);
}

static bool write_diagram(const hdevs_report *report, hd_names *names, hd_page *page) {
  hd_text dot = {.allocator = report->allocator}, svg = {.allocator = report->allocator};
  bool drawn = !hdevs_graph_structure(report->model, hd_text_write, &dot) &&
               report->layout(report->user, dot.bytes, dot.length, take_svg, &svg);
  names->failed |= !dot.length || svg.failed;
  const char *element = drawn ? strstr(hd_text_string(&svg), "<svg") : NULL;
  if (element) {
    hd_page_raw(page, "<figure class=\"diagram scroll\">");
    hd_page_raw(page, element);
    hd_page_raw(page, "</figure><p class=\"note\">Solid arrows carry continuous values and dashed "
                      "ones carry events. A driver turns events into a waveform, and a detector "
                      "turns a crossing into an event.</p>\n");
  }
  hd_text_free(&dot);
  hd_text_free(&svg);
  return element != NULL;
}

/* `room` is the number of parameters that the page still has room for. */
static void write_params(const hdevs_report *report, hd_names *names, hd_page *page,
                         size_t component, size_t *room) {
  const hdevs_type *type = hdevs_component_type(report->model, component);
  const hdevs_member_info *member;
  const char *separator = "";
  for (size_t i = 0; (member = hdevs_type_member(type, i)) != NULL; i++) {
    if (member->role != HDEVS_ROLE_PARAM || member->form != HDEVS_NUMBER) continue;
    if (!*room) {
      hd_page_html(page, "%s…", separator);
      return;
    }
    --*room;
    hdevs_handle handle = hdevs_handle_of(report->model, component, member, 0);
    double value;
    if (hdevs_run_read(report->run, handle, &value))
      value = hdevs_model_param(report->model, handle);
    hd_page_html(page, "%s<span title=\"%s\">%s\u00a0=\u00a0%g</span>", separator,
                 hd_names_caption(names, member), hd_names_element(names, handle), value);
    separator = ", ";
  }
}

static void write_components(const hdevs_report *report, hd_names *names, hd_page *page) {
  size_t count = hdevs_model_about(report->model)->components, room = MOST_PARAMS;
  hd_page_raw(page, "<div class=\"scroll\"><table class=\"wide components\"><tr><th>Component</th>"
                    "<th>Model</th><th>Kind</th><th>Parameters</th></tr>\n");
  for (size_t i = 0; i < count && i < MOST_COMPONENTS; i++) {
    const hdevs_type_info *type = hdevs_type_about(hdevs_component_type(report->model, i));
    hd_page_html(page,
                 "<tr><td><b>%s</b></td><td>%s <div class=\"note\">%s</div></td><td>%s</td><td>",
                 hd_names_component(names, i), hd_names_short(names, type->name),
                 hd_names_short(names, type->doc), hd_kind_word(type->kind));
    write_params(report, names, page, i, &room);
    hd_page_raw(page, "</td></tr>\n");
  }
  hd_page_raw(page, "</table></div>\n");
  if (count > MOST_COMPONENTS)
    hd_page_html(page, "<p class=\"note\">Another %zu components are left out.</p>\n",
                 count - MOST_COMPONENTS);
}

static void write_connections(const hdevs_report *report, hd_names *names, hd_page *page,
                              bool folded) {
  size_t count = hdevs_model_about(report->model)->connections, owner;
  if (!count) return;
  hd_page_html(page,
               "<details%s><summary>Connections (%zu)</summary><table><tr><th>From</th><th>To</th>"
               "<th>Carries</th></tr>\n",
               folded ? "" : " open", count);
  hdevs_handle from, to;
  for (size_t i = 0;
       i < MOST_CONNECTIONS && hdevs_model_connection(report->model, i, &owner, &from, &to); i++) {
    bool analog = from.role == HDEVS_ROLE_ANALOG_IN || from.role == HDEVS_ROLE_ANALOG_OUT;
    hd_page_html(page, "<tr><td>%s</td><td>%s</td><td>%s</td></tr>\n", hd_names_path(names, from),
                 hd_names_path(names, to), analog ? "a continuous value" : "events");
  }
  hd_page_raw(page, "</table>\n");
  if (count > MOST_CONNECTIONS)
    hd_page_html(page, "<p class=\"note\">Another %zu are left out.</p>\n",
                 count - MOST_CONNECTIONS);
  hd_page_raw(page, "</details>\n");
}

void hd_report_write_structure(hdevs_report *report, hd_names *names, hd_page *page) {
  hd_page_raw(page, "<section id=\"structure\"><h2>Structure</h2>\n");
  bool drawn = report->layout && write_diagram(report, names, page);
  if (report->layout && !drawn)
    hd_page_raw(page, "<p class=\"note\">There is no diagram: Graphviz's <code>dot</code> is not "
                      "installed, or could not lay it out.</p>\n");
  write_components(report, names, page);
  write_connections(report, names, page, drawn);
  hd_page_raw(page, "</section>\n");
}
