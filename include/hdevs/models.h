/* The ready-made models: interface, continuous, discrete and engagement. `hdevs library` lists
 * them with their ports and parameters. */
#ifndef HDEVS_MODELS_H
#define HDEVS_MODELS_H

#include <hdevs/library.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Adds each ready-made model whose name is still free, so a second call does nothing. The library
 * owns them; look one up with hdevs_library_find. On failure, hdevs_library_error has the cause. */
HDEVS_API hdevs_status hdevs_add_standard_models(hdevs_library *library);

#ifdef __cplusplus
}
#endif
#endif
