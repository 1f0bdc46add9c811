/*
 * Inserts into the UST-tree, which is the GiST index on trajectories.
 *
 * The cost of a box is its duration times its size in space. Because that is a product, seconds
 * never have to be weighed against metres.
 *
 * A live feed replaces the last row of a track with every fix. GiST never merges pages, so the dead
 * keys would leave the pages of past times nearly empty for good. Growing rows therefore get pages
 * of their own, which VACUUM can empty and reuse.
 */
#include "postgres.h"

#include "access/gist.h"

#include "core/trajectory/pieces.h"
#include "pg/common/call.h"
#include "pg/index/gist_key.h"
#include "pg/types/types.h"

#define TIME_AXIS 3

/* The smaller side of a split gets at least this share of the entries. */
#define LEAST_SHARE 0.4

typedef struct Entry
{
	double position;
	OffsetNumber offset;
	PnnKeyExtent extent;
} Entry;

/*
 * Returns the cost of a box. Its size in space is an area even in 3D, because a box on the sphere
 * holds a tilted surface. The squared margin keeps the size of a thin box above zero and favours
 * squares.
 */
static double
volume(int64 duration, double x, double y, double z)
{
	double margin = x + y + z;

	return (double) duration * (x * y + y * z + z * x + 0.1 * margin * margin + 1e-100);
}

static double
extent_volume(const PnnKeyExtent *extent)
{
	const PnnBox *box = &extent->box;

	return volume(extent->last - extent->first + 1, box->high[0] - box->low[0],
				  box->high[1] - box->low[1], box->high[2] - box->low[2]);
}

static double
overlap_volume(const PnnKeyExtent *a, const PnnKeyExtent *b)
{
	int64 duration = Min(a->last, b->last) - Max(a->first, b->first) + 1;
	double side[3];

	for (int axis = 0; axis < 3; axis++)
	{
		side[axis] =
			Min(a->box.high[axis], b->box.high[axis]) - Max(a->box.low[axis], b->box.low[axis]);
		if (side[axis] < 0 || duration <= 0)
			return 0;
	}
	return volume(duration, side[0], side[1], side[2]);
}

static PnnKeyExtent
entry_extent(const GISTENTRY *entry)
{
	return pnn_key_extent(pnn_key_from_datum(entry->key));
}

PG_FUNCTION_INFO_V1(pnn_gist_compress);
Datum
pnn_gist_compress(PG_FUNCTION_ARGS)
{
	GISTENTRY *entry = (GISTENTRY *) PG_GETARG_POINTER(0);

	if (!entry->leafkey)
		PG_RETURN_POINTER(entry);

	PnnTrajectory trajectory = pnn_trajectory_from_datum(entry->key);
	GISTENTRY *result = palloc(sizeof(GISTENTRY));

	gistentryinit(*result, PointerGetDatum(pnn_key_of_trajectory(&trajectory)), entry->rel,
				  entry->page, entry->offset, false);
	PG_RETURN_POINTER(result);
}

PG_FUNCTION_INFO_V1(pnn_gist_union);
Datum
pnn_gist_union(PG_FUNCTION_ARGS)
{
	const GistEntryVector *entries = (GistEntryVector *) PG_GETARG_POINTER(0);
	PnnKeyExtent all = entry_extent(&entries->vector[0]);

	for (int i = 1; i < entries->n; i++)
	{
		PnnKeyExtent extent = entry_extent(&entries->vector[i]);

		pnn_extent_include(&all, &extent);
	}

	PnnKey *key = pnn_key_of_extent(&all);

	*(int *) PG_GETARG_POINTER(1) = (int) VARSIZE(key);
	PG_RETURN_POINTER(key);
}

PG_FUNCTION_INFO_V1(pnn_gist_same);
Datum
pnn_gist_same(PG_FUNCTION_ARGS)
{
	const PnnKey *a = pnn_key_from_datum(PG_GETARG_DATUM(0));
	const PnnKey *b = pnn_key_from_datum(PG_GETARG_DATUM(1));
	bool *result = (bool *) PG_GETARG_POINTER(2);

	*result = VARSIZE(a) == VARSIZE(b) && memcmp(a, b, VARSIZE(a)) == 0;
	PG_RETURN_POINTER(result);
}

/*
 * As in the R*-tree, the best key is the one that grows least, and among keys that need not grow it
 * is the smallest. Both measures must fit into one float, so each gets a band of values and is
 * stored there as a logarithm.
 */
PG_FUNCTION_INFO_V1(pnn_gist_penalty);
Datum
pnn_gist_penalty(PG_FUNCTION_ARGS)
{
	const double band = 1000;
	PnnKeyExtent extent = entry_extent((GISTENTRY *) PG_GETARG_POINTER(0));
	PnnKeyExtent added = entry_extent((GISTENTRY *) PG_GETARG_POINTER(1));
	float *penalty = (float *) PG_GETARG_POINTER(2);
	bool was_mixed = extent.is_mixed;
	bool is_misplaced = extent.is_growing != added.is_growing;
	double before = extent_volume(&extent);

	pnn_extent_include(&extent, &added);

	double growth = extent_volume(&extent) - before;

	if (extent.is_mixed && !was_mixed)
		*penalty = (float) (5 * band);
	else
		*penalty = (float) ((is_misplaced ? 2 * band : 0) +
							(growth > 0 ? 1.5 * band + log(growth) : 0.5 * band + log(before)));
	PG_RETURN_POINTER(penalty);
}

static int
compare_entries(const void *a, const void *b)
{
	const Entry *left = *(const Entry *const *) a;
	const Entry *right = *(const Entry *const *) b;
	int order = PNN_ORDER(left->position, right->position);

	return order != 0 ? order : PNN_ORDER(left->offset, right->offset);
}

static void
sort_along(Entry **entries, int count, int axis)
{
	for (int i = 0; i < count; i++)
	{
		const PnnKeyExtent *extent = &entries[i]->extent;

		entries[i]->position = axis == TIME_AXIS ? (double) (extent->first + extent->last)
												 : extent->box.low[axis] + extent->box.high[axis];
	}
	qsort(entries, count, sizeof(Entry *), compare_entries);
}

static PnnKeyExtent
extent_of(Entry *const *entries, int count)
{
	PnnKeyExtent all = entries[0]->extent;

	for (int i = 1; i < count; i++)
		pnn_extent_include(&all, &entries[i]->extent);
	return all;
}

/* Returns the cheapest place to cut the sorted entries. Ties go to the most even cut. */
static int
best_cut(Entry *const *entries, int count, double *cost)
{
	PnnKeyExtent *from = palloc(count * sizeof(PnnKeyExtent));
	PnnKeyExtent before = entries[0]->extent;
	int least = Max(1, (int) (LEAST_SHARE * count));
	int best = count / 2;

	*cost = INFINITY;
	for (int i = count - 1; i >= 0; i--)
	{
		from[i] = entries[i]->extent;
		if (i + 1 < count)
			pnn_extent_include(&from[i], &from[i + 1]);
	}
	for (int cut = 1; cut <= count - least; pnn_extent_include(&before, &entries[cut++]->extent))
	{
		double here = extent_volume(&before) + extent_volume(&from[cut]) +
					  overlap_volume(&before, &from[cut]);

		here *= 1 + 1e-9 * abs(2 * cut - count);
		if (cut >= least && here < *cost)
		{
			*cost = here;
			best = cut;
		}
	}
	pfree(from);
	return best;
}

/* Orders the entries and returns how many go left. */
static int
divide(Entry **entries, int count)
{
	const PnnKeyExtent first = entries[0]->extent;
	int alike = 0;
	int best_axis = TIME_AXIS;
	double least_cost = INFINITY;
	double cost;

	/* If the entries differ in their frames, or only some are growing, that decides the split. */
	for (int i = 0; i < count; i++)
	{
		const PnnKeyExtent *extent = &entries[i]->extent;
		bool is_alike = extent->is_mixed == first.is_mixed &&
						extent->is_growing == first.is_growing &&
						(first.is_mixed || pnn_frames_agree(&extent->frame, &first.frame));

		entries[i]->position = !is_alike;
		alike += is_alike;
	}
	qsort(entries, count, sizeof(Entry *), compare_entries);
	if (alike < count)
		return alike;

	for (int axis = TIME_AXIS; axis >= 0; axis--)
	{
		sort_along(entries, count, axis);
		best_cut(entries, count, &cost);
		if (cost < least_cost)
		{
			least_cost = cost;
			best_axis = axis;
		}
	}
	sort_along(entries, count, best_axis);
	return best_cut(entries, count, &cost);
}

static Datum
fill_side(Entry *const *entries, int count, OffsetNumber **offsets)
{
	PnnKeyExtent extent = extent_of(entries, count);

	/* GiST may move further tuples to either side. */
	*offsets = palloc(MaxOffsetNumber * sizeof(OffsetNumber));
	for (int i = 0; i < count; i++)
		(*offsets)[i] = entries[i]->offset;
	return PointerGetDatum(pnn_key_of_extent(&extent));
}

PG_FUNCTION_INFO_V1(pnn_gist_picksplit);
Datum
pnn_gist_picksplit(PG_FUNCTION_ARGS)
{
	const GistEntryVector *vector = (GistEntryVector *) PG_GETARG_POINTER(0);
	GIST_SPLITVEC *split = (GIST_SPLITVEC *) PG_GETARG_POINTER(1);
	int count = vector->n - FirstOffsetNumber;
	Entry *entries = palloc(count * sizeof(Entry));
	Entry **order = palloc(count * sizeof(Entry *));

	for (int i = 0; i < count; i++)
	{
		OffsetNumber offset = FirstOffsetNumber + i;

		entries[i] = (Entry){0, offset, entry_extent(&vector->vector[offset])};
		order[i] = &entries[i];
	}
	split->spl_nleft = divide(order, count);
	split->spl_nright = count - split->spl_nleft;
	split->spl_ldatum = fill_side(order, split->spl_nleft, &split->spl_left);
	split->spl_rdatum = fill_side(order + split->spl_nleft, split->spl_nright, &split->spl_right);
	PG_RETURN_POINTER(split);
}
