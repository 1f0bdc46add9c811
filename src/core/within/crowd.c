/* Groups rows by their object. */
#include "core/within/crowd.h"

#include <string.h>

#include "core/leg/walker.h"

#define NOT_LISTED ((PnnSpan){1, 0})

PnnCrowd
pnn_crowd(uint64_t seed, PnnModelFinder find_model)
{
	return (PnnCrowd){seed, .legs.source.find_model = find_model, .numbers = pnn_weight_map()};
}

static size_t
find_member(PnnCrowd *crowd, int source, const char *id)
{
	size_t size = strlen(id) + 1;
	uint64_t hash = pnn_walker_key(source, id, size);
	size_t number = (size_t) pnn_weight_map_get(&crowd->numbers, hash >> 1);

	if (number > 0)
		return number - 1;

	PnnMember member = {
		pnn_copy(id, size, 1),
		source,
		{.key = pnn_walker_key(crowd->seed, &hash, sizeof(hash)), .legs = &crowd->legs}};

	PNN_RESERVE(crowd->members, crowd->capacity, crowd->count + 1);
	crowd->members[crowd->count++] = pnn_copy(&member, 1, sizeof(member));
	pnn_weight_map_add(&crowd->numbers, hash >> 1, (double) crowd->count);
	return crowd->count - 1;
}

size_t
pnn_crowd_add(PnnCrowd *crowd, int source, const char *id, const PnnTrajectory *trajectory)
{
	size_t number = find_member(crowd, source, id);
	PnnMember *member = crowd->members[number];
	PnnPiece *piece = pnn_alloc(sizeof(PnnPiece) + trajectory->size, 1);
	PnnTrajectory copy = pnn_trajectory_open(
		memcpy(piece + 1, trajectory->header, trajectory->size), trajectory->size);
	PnnPiece **pieces =
		PNN_RESERVE(member->pieces, member->piece_capacity, member->piece_count + 1);
	size_t at = member->piece_count++;

	*piece = pnn_piece(member->id, &copy, 0, 0);

	/* Rows that start at the same time can come in any order. */
	for (; at > 0 && pnn_compare_pieces(&pieces[at - 1]->trajectory, &copy) > 0; at--)
		pieces[at] = pieces[at - 1];
	pieces[at] = piece;
	for (at = PNN_MAX(at, 1); at < member->piece_count; at++)
		pnn_check_sequence(id, &pieces[at - 1]->trajectory, &pieces[at]->trajectory);
	member->listed = NOT_LISTED;
	return number;
}

/* Counts the pieces that end before a time. */
static size_t
count_past(const PnnMember *member, int64_t time)
{
	size_t low = 0;

	for (size_t high = member->piece_count; low < high;)
	{
		size_t middle = low + (high - low) / 2;

		if (member->pieces[middle]->until < time)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const PnnSide *
pnn_member_during(PnnMember *member, int64_t first, int64_t last)
{
	if (member->listed.first == first && member->listed.last == last)
		return &member->side;
	member->listed = (PnnSpan){first, last};
	member->side.stretches.count = 0;
	for (size_t i = count_past(member, first);
		 i < member->piece_count && pnn_first_time(&member->pieces[i]->trajectory) <= last; i++)
		pnn_add_stretches(&member->side.stretches, member->pieces[i], first, last);
	return &member->side;
}

void
pnn_member_drop_legs(PnnMember *member, int64_t before)
{
	for (size_t i = 0; i < member->piece_count; i++)
	{
		PnnPiece *piece = member->pieces[i];

		pnn_drop_legs(piece, before, member->side.legs);
		if (piece->until >= before)
			return;
		pnn_free(piece->adapted);
		piece->adapted = NULL;
	}
}

void
pnn_member_forget(PnnMember *member, int64_t before)
{
	size_t count = count_past(member, before);

	if (count == 0)
		return;
	for (size_t i = 0; i < count; i++, pnn_poll())
	{
		pnn_drop_legs(member->pieces[i], before, member->side.legs);
		pnn_free(member->pieces[i]->adapted);
		pnn_free(member->pieces[i]);
	}
	member->piece_count -= count;
	memmove(member->pieces, member->pieces + count, member->piece_count * sizeof(PnnPiece *));
	pnn_free(member->side.stretches.items);
	member->side.stretches = (PnnStretches){0};
	member->listed = NOT_LISTED;
}

bool
pnn_members_are_one(const PnnMember *a, const PnnMember *b)
{
	if (a->source == b->source || strcmp(a->id, b->id) != 0)
		return false;
	for (size_t i = 0; i < a->piece_count; i++, pnn_poll())
	{
		const PnnPiece *own = a->pieces[i];

		for (size_t j = count_past(b, pnn_first_time(&own->trajectory));
			 j < b->piece_count && pnn_first_time(&b->pieces[j]->trajectory) <= own->until; j++)
			if (pnn_share_a_fix(&own->trajectory, &b->pieces[j]->trajectory))
				return true;
	}
	return false;
}
