hdevs_embed(hdevs_study hd_study_report_js study/report.js)
