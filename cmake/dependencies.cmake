# Finds what the library needs, as HDEVS_LIBRARIES and HDEVS_INCLUDES, and sets the HDEVS_WITH_...
# options. SUNDIALS' own package file is not used: on Debian it asks for MPI, PETSc and Fortran.

find_path(HDEVS_SUNDIALS_INCLUDE cvode/cvode.h)
find_library(HDEVS_CVODE_LIBRARY sundials_cvode)
find_library(HDEVS_SUNDIALS_CORE_LIBRARY sundials_core) # from version 7 on
find_path(HDEVS_GSL_INCLUDE gsl/gsl_rng.h)
find_library(HDEVS_GSL_LIBRARY gsl)
find_library(HDEVS_GSLCBLAS_LIBRARY gslcblas)
if(NOT (HDEVS_SUNDIALS_INCLUDE AND HDEVS_CVODE_LIBRARY AND HDEVS_GSL_INCLUDE AND HDEVS_GSL_LIBRARY))
  message(FATAL_ERROR "hdevs needs SUNDIALS CVODE 6 or later and GSL "
                      "(on Debian: libsundials-dev and libgsl-dev)")
endif()

set(HDEVS_INCLUDES ${HDEVS_SUNDIALS_INCLUDE} ${HDEVS_GSL_INCLUDE})
set(HDEVS_LIBRARIES ${HDEVS_CVODE_LIBRARY} ${HDEVS_GSL_LIBRARY})
foreach(library ${HDEVS_SUNDIALS_CORE_LIBRARY} ${HDEVS_GSLCBLAS_LIBRARY})
  if(library)
    list(APPEND HDEVS_LIBRARIES ${library})
  endif()
endforeach()

# Declares the option HDEVS_WITH_<name>: on by default if all the variables named last were found.
set(HDEVS_FEATURES "")
macro(hdevs_feature name purpose packages)
  set(found ON)
  foreach(variable ${ARGN})
    if(NOT ${variable})
      set(found OFF)
    endif()
  endforeach()
  option(HDEVS_WITH_${name} "${purpose}" ${found})
  if(HDEVS_WITH_${name} AND NOT found)
    message(FATAL_ERROR "HDEVS_WITH_${name} is on, but what it needs was not found "
                        "(on Debian: ${packages})")
  elseif(HDEVS_WITH_${name})
    list(APPEND HDEVS_FEATURES HDEVS_WITH_${name})
  else()
    message(STATUS "hdevs: HDEVS_WITH_${name} is off (${purpose})")
  endif()
endmacro()

find_path(HDEVS_KLU_INCLUDE klu.h PATH_SUFFIXES suitesparse)
find_library(HDEVS_KLU_LIBRARY klu)
hdevs_feature(KLU "Sparse linear solver" libsuitesparse-dev HDEVS_KLU_INCLUDE HDEVS_KLU_LIBRARY)
if(HDEVS_WITH_KLU)
  list(APPEND HDEVS_INCLUDES ${HDEVS_KLU_INCLUDE})
  list(APPEND HDEVS_LIBRARIES ${HDEVS_KLU_LIBRARY})
endif()

find_path(HDEVS_ZIP_INCLUDE zip.h)
find_library(HDEVS_ZIP_LIBRARY zip)
find_path(HDEVS_EXPAT_INCLUDE expat.h)
find_library(HDEVS_EXPAT_LIBRARY expat)
hdevs_feature(FMI "FMU import and export" "libzip-dev and libexpat1-dev"
              HDEVS_ZIP_INCLUDE HDEVS_ZIP_LIBRARY HDEVS_EXPAT_INCLUDE HDEVS_EXPAT_LIBRARY)
if(HDEVS_WITH_FMI)
  list(APPEND HDEVS_INCLUDES ${HDEVS_ZIP_INCLUDE} ${HDEVS_EXPAT_INCLUDE})
  # libzip is opened at first use: it loads OpenSSL, which would slow every start.
  list(APPEND HDEVS_LIBRARIES ${HDEVS_EXPAT_LIBRARY})
endif()

find_path(HDEVS_DYGRAPHS_DIR dygraph.min.js PATH_SUFFIXES share/javascript/dygraphs)
hdevs_feature(DYGRAPHS "Interactive plots in reports" libjs-dygraphs HDEVS_DYGRAPHS_DIR)

if(NOT DEFINED HDEVS_WITH_MPI OR HDEVS_WITH_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
hdevs_feature(MPI "Studies under mpirun" mpi-default-dev MPI_C_FOUND)

list(APPEND HDEVS_LIBRARIES m pthread ${CMAKE_DL_LIBS})
