# The files that go into every report.
hdevs_embed(hdevs_results hd_page_css results/report_page.css)
hdevs_embed(hdevs_results hd_page_js results/report_page.js)
hdevs_embed(hdevs_results hd_report_js results/report_lookup.js results/report_timeline.js
            results/report_signals.js results/report_curves.js results/report.js)

if(HDEVS_WITH_DYGRAPHS)
  # Without this file a page still has the notice at the head of the script.
  find_file(HDEVS_DYGRAPHS_LICENCE NAMES LICENSE.txt copyright NO_DEFAULT_PATH
            PATHS ${HDEVS_DYGRAPHS_DIR} ${HDEVS_DYGRAPHS_DIR}/..
                  ${HDEVS_DYGRAPHS_DIR}/../../doc/libjs-dygraphs)
  set(licence "")
  if(HDEVS_DYGRAPHS_LICENCE)
    set(licence ${HDEVS_DYGRAPHS_LICENCE})
  endif()
  hdevs_embed(hdevs_results hd_dygraphs_licence ${licence})
  hdevs_embed(hdevs_results hd_dygraphs_css ${HDEVS_DYGRAPHS_DIR}/dygraph.min.css)
  hdevs_embed(hdevs_results hd_dygraphs_js ${HDEVS_DYGRAPHS_DIR}/dygraph.min.js)
endif()
