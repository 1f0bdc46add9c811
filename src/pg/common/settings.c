/* The library's entry point and the pnn.* settings. */
#include "postgres.h"

#include <float.h>
#include <limits.h>

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "core/base/kernels.h"
#include "core/trajectory/convoy.h"
#include "pg/common/host.h"
#include "pg/common/messages.h"
#include "pg/common/settings.h"

PG_MODULE_MAGIC;

/*
 * pnn may first be loaded in the middle of a parallel plan. Without this flag, which came with
 * PostgreSQL 15.9, the values that the user had set before would then be dropped with a warning.
 */
#ifdef GUC_ALLOW_IN_PARALLEL
#define SETTING_FLAGS GUC_ALLOW_IN_PARALLEL
#else
#define SETTING_FLAGS 0
#endif

double pnn_exact_budget = 1e9;
int pnn_max_results = 100000;
int pnn_max_pairs = 250000;

int pnn_model_cache_kb = 1024 * 1024;

static int simd = PNN_SIMD_AUTO;

static const struct config_enum_entry simd_options[] = {{"auto", PNN_SIMD_AUTO, false},
														{"avx512", PNN_SIMD_AVX512, false},
														{"avx2", PNN_SIMD_AVX2, false},
														{"off", PNN_SIMD_OFF, false},
														{NULL, 0, false}};

static bool
check_simd(int *value, void **extra, GucSource source)
{
	if (pnn_kernels_for((PnnSimd) *value))
		return true;
	GUC_check_errdetail("This CPU lacks those instructions.");
	GUC_check_errhint("With \"auto\", pnn takes the best that the CPU has.");
	return false;
}

static void
assign_simd(int value, void *extra)
{
	pnn_kernels = pnn_kernels_for((PnnSimd) value);
}

PG_FUNCTION_INFO_V1(pnn_simd_in_use);
Datum
pnn_simd_in_use(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(pnn_kernels->name));
}

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	pnn_host = &pnn_postgres_host;

	DefineCustomEnumVariable("pnn.simd", "Sets the vector instructions that pnn uses.",
							 "Every choice gives the same answers.", &simd, simd, simd_options,
							 PGC_USERSET, SETTING_FLAGS, check_simd, assign_simd, NULL);
	DefineCustomRealVariable(
		"pnn.exact_budget", "Sets the most work that an exact answer may take.",
		"A unit takes about a nanosecond.", &pnn_exact_budget, pnn_exact_budget, 0, DBL_MAX,
		PGC_USERSET, SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomIntVariable("pnn.max_results", "Sets the most time sets in one continuous answer.",
							NULL, &pnn_max_results, pnn_max_results, 1, INT_MAX, PGC_USERSET,
							SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"pnn.max_pairs", "Sets the most pairs that pnn_encounters follows at one time.", NULL,
		&pnn_max_pairs, pnn_max_pairs, 1, INT_MAX, PGC_USERSET, SETTING_FLAGS, NULL, NULL, NULL);
	DefineCustomIntVariable("pnn.memory_limit", "Sets the most memory that one call may use.", NULL,
							&pnn_memory_limit_kb, pnn_memory_limit_kb, 1024, MAX_KILOBYTES,
							PGC_USERSET, SETTING_FLAGS | GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomIntVariable("pnn.model_cache_size",
							"Sets the memory in which a connection keeps models between calls.",
							NULL, &pnn_model_cache_kb, pnn_model_cache_kb, 0, MAX_KILOBYTES,
							PGC_USERSET, SETTING_FLAGS | GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomBoolVariable("pnn.convoys", "Allows for pairs of objects that travel together.",
							 "Otherwise all objects move independently.", &pnn_finds_convoys,
							 pnn_finds_convoys, PGC_USERSET, SETTING_FLAGS, NULL, NULL, NULL);
	pnn_define_extra_errors(SETTING_FLAGS);
	MarkGUCPrefixReserved("pnn");
}
