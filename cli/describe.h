/* What `hdevs describe` and `hdevs graph` share. */
#ifndef HDEVS_CLI_DESCRIBE_H
#define HDEVS_CLI_DESCRIBE_H

#include "cli/load.h"

/* The model that --model names. A NULL `name` gives a NULL type. */
hd_exit hd_choose_model(const hd_loader *loader, const char *name, const hdevs_type **type);

#endif
