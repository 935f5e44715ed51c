/* The modelDescription.xml of an exported model. */
#ifndef HDEVS_FMI_EXPORT_XML_H
#define HDEVS_FMI_EXPORT_XML_H

#include "fmi/export/variables.h"
#include "support/text.h"

typedef struct hd_export_identity {
  int version;
  const char *identifier; /* the name of the binary */
  const char *token;      /* ties the XML to the resources */
} hd_export_identity;

void hd_export_xml(hd_text *xml, const hd_export_identity *identity,
                   const hdevs_experiment *experiment, const hd_export_variables *variables);

#endif
