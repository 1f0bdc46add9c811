/*
 * A piece ends at a break, after PNN_PIECE_LEGS legs, and wherever a stored piece starts. The last
 * rule keeps a late fix from shifting all the cuts after it. A stored piece that comes out
 * unchanged is left alone. Any other is updated in place, because the row's other columns belong to
 * the user.
 */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/import/cutter.h"

#define PIECE_FIXES (PNN_PIECE_LEGS + 1)

/* A stored piece that no new piece has replaced yet. */
typedef struct Row
{
	PnnRowAddress address;
	int fix_count;
	int aside_count;
} Row;

struct PnnCutter
{
	PnnTarget *target;
	bool makes_firm;
	const PnnNamedModel *model;
	Datum id;

	Row *rows;
	int row_count;
	size_t row_capacity;

	/*
	 * The latest kept fixes of the unbroken track: some history, then the piece that is being
	 * built.
	 */
	PnnObservation *kept;
	int count;
	int first; /* the index at which that piece starts */
	size_t capacity;

	PnnObservation *aside; /* the fixes set aside that no piece has taken yet */
	int aside_count;
	size_t aside_capacity;
};

PnnCutter *
pnn_cutter_create(PnnTarget *target, bool makes_firm)
{
	PnnCutter *cutter = palloc0(sizeof(PnnCutter));

	cutter->target = target;
	cutter->makes_firm = makes_firm;

	/* An array grows in the context of its first allocation, so allocate them all here. */
	PNN_RESERVE(cutter->rows, cutter->row_capacity, 1);
	PNN_RESERVE(cutter->kept, cutter->capacity, 1);
	PNN_RESERVE(cutter->aside, cutter->aside_capacity, 1);
	return cutter;
}

void
pnn_cutter_begin(PnnCutter *cutter, Datum id, const PnnNamedModel *model)
{
	cutter->id = id;
	cutter->model = model;
}

void
pnn_cutter_expect(PnnCutter *cutter, const PnnStoredPiece *piece)
{
	PNN_RESERVE(cutter->rows, cutter->row_capacity, (size_t) cutter->row_count + 1);
	cutter->rows[cutter->row_count++] =
		(Row){piece->address, piece->trajectory.fix_count, pnn_aside_count(&piece->trajectory)};
}

static Row
take_row(PnnCutter *cutter)
{
	Row row = cutter->rows[0];

	memmove(cutter->rows, cutter->rows + 1, --cutter->row_count * sizeof(Row));
	return row;
}

static void
remove_row(PnnCutter *cutter)
{
	Row row = take_row(cutter);

	pnn_changes_remove(&cutter->target->changes, cutter->id, &row.address);
}

/*
 * Returns the row whose piece starts with this fix, or NULL. If `is_lone` is set, the piece must be
 * a single fix. Otherwise it must have a leg.
 */
static const Row *
row_starting_at(const PnnCutter *cutter, int index, bool is_lone)
{
	const PnnObservation *kept = &cutter->kept[index];

	for (int i = 0; i < cutter->row_count && cutter->rows[i].address.start <= kept->fix.time; i++)
		if (kept->stored && cutter->rows[i].address.start == kept->fix.time &&
			(cutter->rows[i].fix_count == 1) == is_lone)
			return &cutter->rows[i];
	return NULL;
}

static bool
are_unchanged(const PnnCutter *cutter, int first, int last)
{
	for (int i = first; i <= last; i++)
		if (!cutter->kept[i].stored || cutter->kept[i].is_revised)
			return false;
	return true;
}

/*
 * Returns the row that already holds the piece up to `last`, with `aside_count` fixes set aside.
 * Returns NULL if no row does.
 */
static const Row *
intact_row(const PnnCutter *cutter, int last, int aside_count)
{
	const Row *row = row_starting_at(cutter, cutter->first, last == cutter->first);
	PnnSequel sequel = cutter->kept[last].neighbours.sequel;

	/*
	 * A piece that no leg follows also stores some earlier fixes, so those must be unchanged too.
	 */
	int first = sequel == PNN_LEG || sequel == PNN_UNKNOWN_SEQUEL
					? cutter->first
					: Min(cutter->first, Max(last - PNN_EARLIER_FIXES, 0));

	if (row == NULL || row->fix_count != last - cutter->first + 1 ||
		row->aside_count != aside_count || !are_unchanged(cutter, first, last))
		return NULL;
	for (int i = 0; i < aside_count; i++)
		if (!cutter->aside[i].was_aside)
			return NULL;
	return row;
}

static bool
is_revisable(const PnnCutter *cutter, int last)
{
	for (int i = cutter->first; i < Max(last, cutter->first + 1); i++)
		if (cutter->kept[i].is_firm && (cutter->kept[i].leads_on || last == cutter->first))
			return false;
	return !cutter->makes_firm;
}

/*
 * Chooses which of the fixes set aside to store if there are too many. The latest ones are kept,
 * because they are the likeliest to be restored. So is the first, because it shows where a run of
 * placeholders began.
 */
static int
choose_aside(const PnnCutter *cutter, int count, PnnFix *chosen)
{
	int skipped = Max(count - PNN_MOST_ASIDE, 0);

	for (int i = 0; i < count - skipped; i++)
		chosen[i] = cutter->aside[i > 0 ? i + skipped : 0].fix;
	return count - skipped;
}

static void *
pack(const PnnCutter *cutter, int last, int aside_count, size_t *size)
{
	const PnnNeighbours *start = &cutter->kept[cutter->first].neighbours;
	const PnnNeighbours *end = &cutter->kept[last].neighbours;
	int earlier_count = Min(cutter->first, PNN_EARLIER_FIXES);
	PnnFix fixes[PNN_EARLIER_FIXES + PIECE_FIXES];
	PnnFix aside[PNN_MOST_ASIDE];
	PnnNeighbours around = {.has_before = start->has_before,
							.sequel = end->sequel,
							.before = start->before,
							.after = end->after,
							.earlier_count = earlier_count,
							.aside = aside,
							.aside_count = choose_aside(cutter, aside_count, aside),
							.is_revisable = is_revisable(cutter, last)};

	for (int i = cutter->first - earlier_count, count = 0; i <= last; i++)
		fixes[count++] = cutter->kept[i].fix;
	return pnn_trajectory_pack(cutter->model, fixes + earlier_count, last - cutter->first + 1,
							   &around, size);
}

/* Returns whether the piece that ends at `last` replaces the first of the stored rows. */
static bool
covers_a_row(const PnnCutter *cutter, int last)
{
	int64 end = cutter->kept[last].fix.time;

	if (cutter->row_count == 0 || cutter->rows[0].address.start > end)
		return false;
	return cutter->rows[0].address.start < end || cutter->rows[0].fix_count == 1 ||
		   last == cutter->first;
}

static void
write_piece(PnnCutter *cutter, int last, int aside_count)
{
	PnnTarget *target = cutter->target;
	size_t size;
	void *bytes = pack(cutter, last, aside_count, &size);
	Datum piece = pnn_packed_datum(bytes, size);

	if (covers_a_row(cutter, last))
	{
		Row row = take_row(cutter);

		pnn_changes_replace(&target->changes, cutter->id, &row.address, piece);
		while (covers_a_row(cutter, last))
			remove_row(cutter);
	}
	else
	{
		bool takes_stored_leg = false;

		for (int i = cutter->first + 1; i <= last; i++)
			takes_stored_leg |= cutter->kept[i].stored;
		pnn_changes_add(&target->changes, cutter->id, piece);
		target->spills += takes_stored_leg;
	}
	pnn_free(bytes);
}

static int
count_aside_before(const PnnCutter *cutter, int64 time)
{
	int count = 0;

	while (count < cutter->aside_count && cutter->aside[count].fix.time < time)
		count++;
	return count;
}

static void
advance(PnnCutter *cutter, int last, int aside_count)
{
	cutter->first = last;
	cutter->aside_count -= aside_count;
	memmove(cutter->aside, cutter->aside + aside_count,
			cutter->aside_count * sizeof(PnnObservation));
}

/* Writes full pieces until the remaining fixes fit into one. */
static void
write_full_pieces(PnnCutter *cutter)
{
	while (cutter->count - cutter->first > PIECE_FIXES)
	{
		int last = cutter->first + PNN_PIECE_LEGS;
		int aside_count = count_aside_before(cutter, cutter->kept[last].fix.time);

		write_piece(cutter, last, aside_count);
		advance(cutter, last, aside_count);
	}
}

/*
 * Ends the piece at the latest fix. The fixes set aside before the time `limit` are stored with it.
 */
static void
end_piece(PnnCutter *cutter, int64 limit)
{
	int last = cutter->count - 1;
	const Row *intact = intact_row(cutter, last, count_aside_before(cutter, limit));

	if (intact != NULL)
	{
		for (ptrdiff_t earlier = intact - cutter->rows; earlier > 0; earlier--)
			remove_row(cutter);
		take_row(cutter);
	}
	else
	{
		write_full_pieces(cutter);
		write_piece(cutter, last, count_aside_before(cutter, limit));
	}
	advance(cutter, last, count_aside_before(cutter, limit));
}

/*
 * Returns whether the piece can take another fix. A stored piece that no import made may have more
 * legs than usual, and it keeps them as long as they are unchanged.
 */
static bool
has_room(const PnnCutter *cutter, const PnnObservation *next)
{
	int count = cutter->count - cutter->first;

	if (count < PIECE_FIXES)
		return true;

	const Row *row = row_starting_at(cutter, cutter->first, false);

	return row != NULL && count < row->fix_count && next->stored && !next->is_revised;
}

static void
forget_old_history(PnnCutter *cutter)
{
	int old = Max(cutter->first - PNN_EARLIER_FIXES, 0);

	cutter->first -= old;
	cutter->count -= old;
	memmove(cutter->kept, cutter->kept + old, cutter->count * sizeof(PnnObservation));
}

void
pnn_cutter_keep(PnnCutter *cutter, const PnnObservation *observation, bool follows)
{
	int last = cutter->count - 1;

	if (cutter->count > 0 && !follows)
	{
		end_piece(cutter, observation->fix.time);
		cutter->first = cutter->count = 0;
	}
	else if (last > cutter->first &&
			 (row_starting_at(cutter, last, false) != NULL || !has_room(cutter, observation)))
	{
		end_piece(cutter, cutter->kept[last].fix.time);
		forget_old_history(cutter);
	}
	PNN_RESERVE(cutter->kept, cutter->capacity, (size_t) cutter->count + 1);
	cutter->kept[cutter->count++] = *observation;
}

void
pnn_cutter_set_aside(PnnCutter *cutter, const PnnObservation *observation)
{
	PNN_RESERVE(cutter->aside, cutter->aside_capacity, (size_t) cutter->aside_count + 1);
	cutter->aside[cutter->aside_count++] = *observation;
}

void
pnn_cutter_end(PnnCutter *cutter)
{
	if (cutter->count > 0)
		end_piece(cutter, PG_INT64_MAX);
	while (cutter->row_count > 0)
		remove_row(cutter);
	cutter->first = cutter->count = cutter->aside_count = 0;
}
