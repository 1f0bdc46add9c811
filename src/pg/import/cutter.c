/*
 * Cuts a stream of stored and new fixes into pieces of at most PNN_PIECE_LEGS
 * legs. A stored piece is rewritten only if a new fix falls inside it, or
 * follows it while it still has room, or revises one of its fixes. It then stays in its row, whose
 * other columns are the user's.
 */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/import/cutter.h"

#define PIECE_FIXES (PNN_PIECE_LEGS + 1)

PnnCutter
pnn_cutter(PnnTarget *target)
{
	PnnCutter cutter = {.target = target};

	PNN_RESERVE(cutter.fixes, cutter.capacity, PIECE_FIXES + 1);
	PNN_RESERVE(cutter.neighbours, cutter.neighbour_capacity, PIECE_FIXES + 1);
	return cutter;
}

static void
write_piece(PnnCutter *cutter, int first, int count)
{
	const PnnNeighbours *start = &cutter->neighbours[first];
	const PnnNeighbours *end = &cutter->neighbours[first + count - 1];
	PnnNeighbours around = {start->has_before, end->sequel, start->before, end->after};
	size_t size;
	void *bytes = pnn_trajectory_pack(cutter->model, cutter->fixes + first, count, &around, &size);
	Datum piece = pnn_packed_datum(bytes, size);

	if (cutter->has_row)
		pnn_changes_replace(&cutter->target->changes, cutter->id, &cutter->address, piece);
	else
	{
		pnn_changes_add(&cutter->target->changes, cutter->id, piece);
		cutter->target->spills += cutter->stored_end > first + 1;
	}
	pnn_free(bytes);
	cutter->has_row = false;
}

static void
keep_from(PnnCutter *cutter, int first)
{
	cutter->count -= first;
	cutter->stored_end = Max(cutter->stored_end - first, 0);
	memmove(cutter->fixes, cutter->fixes + first, cutter->count * sizeof(PnnFix));
	memmove(cutter->neighbours, cutter->neighbours + first, cutter->count * sizeof(PnnNeighbours));
	cutter->first_is_written = true;
}

static void
write_full_pieces(PnnCutter *cutter)
{
	int first = 0;

	for (; cutter->count - first > PIECE_FIXES; first += PNN_PIECE_LEGS)
		write_piece(cutter, first, PIECE_FIXES);
	if (first > 0)
		keep_from(cutter, first);
}

static void
end_piece(PnnCutter *cutter)
{
	if (!cutter->intact && cutter->count > (cutter->first_is_written ? 1 : 0))
		write_piece(cutter, 0, cutter->count);
	cutter->intact = false;
}

/* Ends the piece, and starts the next one with its last fix. */
static void
cut(PnnCutter *cutter)
{
	end_piece(cutter);
	keep_from(cutter, cutter->count - 1);
}

void
pnn_cutter_break(PnnCutter *cutter)
{
	end_piece(cutter);
	cutter->count = 0;
	cutter->stored_end = 0;
	cutter->first_is_written = false;
}

static void
rewrite_stored_piece(PnnCutter *cutter)
{
	cutter->has_row |= cutter->intact;
	cutter->intact = false;
}

static void
prepare_for_new_leg(PnnCutter *cutter)
{
	if (!cutter->intact)
		return;
	if (cutter->count >= PIECE_FIXES && !cutter->in_stored_leg)
		cut(cutter);
	else
		rewrite_stored_piece(cutter);
}

void
pnn_cutter_add(PnnCutter *cutter, const PnnObservation *observation, bool follows,
			   const PnnRowAddress *address)
{
	if (!follows)
		pnn_cutter_break(cutter);
	else if (!observation->stored || address != NULL)
		prepare_for_new_leg(cutter);
	else if (observation->is_revised)
		rewrite_stored_piece(cutter);

	PNN_RESERVE(cutter->neighbours, cutter->neighbour_capacity, (size_t) cutter->count + 1);
	cutter->neighbours[cutter->count] = observation->neighbours;
	PNN_RESERVE(cutter->fixes, cutter->capacity, (size_t) cutter->count + 1);
	cutter->fixes[cutter->count++] = observation->fix;
	if (observation->stored && address == NULL)
		cutter->stored_end = cutter->count;
	if (!cutter->intact)
		write_full_pieces(cutter);
	if (observation->stored)
		cutter->in_stored_leg = observation->leads_on;

	if (address == NULL)
		return;
	if (follows && !observation->leads_on)
	{
		/* A stored fix that stood alone is now part of this piece. */
		if (cutter->has_row)
			pnn_changes_remove(&cutter->target->changes, cutter->id, address);
		else
			cutter->address = *address;
		cutter->has_row = true;
		return;
	}
	if (follows)
		cut(cutter);
	cutter->address = *address;
	cutter->intact = true;
	if (observation->is_revised)
		rewrite_stored_piece(cutter);
}
