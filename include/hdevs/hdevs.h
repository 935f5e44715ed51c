/* The whole interface of hdevs, a hybrid continuous/discrete simulation engine. */
#ifndef HDEVS_HDEVS_H
#define HDEVS_HDEVS_H

#include <hdevs/base.h>
#include <hdevs/builder.h>
#include <hdevs/describe.h>
#include <hdevs/fmi.h>
#include <hdevs/language.h>
#include <hdevs/library.h>
#include <hdevs/model.h>
#include <hdevs/models.h>
#include <hdevs/report.h>
#include <hdevs/results.h>
#include <hdevs/run.h>
#include <hdevs/self.h>
#include <hdevs/study.h>
#include <hdevs/type.h>

#endif
