/* The stored form of a query. */
#include "core/query/query.h"

#include <string.h>

#include "core/base/layout.h"

#define TYPE_NAME "pnn_query"

static void
require(bool condition, const char *complaint)
{
	if (!condition)
		pnn_malformed(TYPE_NAME, complaint);
}

static void
lay_out(PnnLayout *layout, PnnQuery *query)
{
	const PnnQueryHeader *header = &query->header;
	const PnnQueryOptions *options = &query->options;

	query->header = *PNN_LAYOUT(layout, header, 1);
	if (header->version >= 2)
		query->options = *PNN_LAYOUT(layout, options, 1);
	PNN_LAYOUT(layout, query->spans, header->span_count);
	PNN_LAYOUT(layout, query->vertices, header->vertex_count);
	PNN_LAYOUT(layout, query->times, header->place == PNN_MOVING_PLACE ? header->vertex_count : 0);
	PNN_LAYOUT(layout, query->part_end, header->part_count);
	PNN_LAYOUT(layout, query->pieces, header->piece_bytes);
	PNN_LAYOUT(layout, query->id, header->id_length);
}

void *
pnn_query_pack(const PnnQuery *parts, size_t *size)
{
	PnnQuery query = *parts;
	PnnLayout layout = {.mode = PNN_MEASURE, .type_name = TYPE_NAME};

	query.header.length_word = 0;
	query.header.version = PNN_QUERY_VERSION;
	lay_out(&layout, &query);
	pnn_layout_allocate(&layout);
	lay_out(&layout, &query);
	*size = layout.size;
	return layout.bytes;
}

PnnQuery
pnn_query_open(const void *bytes, size_t size)
{
	PnnLayout layout = pnn_layout_open(TYPE_NAME, PNN_QUERY_VERSION, bytes, size);
	PnnQuery query = {0};

	lay_out(&layout, &query);
	pnn_layout_finish(&layout);
	return query;
}

PnnTrajectory
pnn_query_piece(const PnnQuery *query, uint32_t piece)
{
	uint32_t start = piece > 0 ? query->part_end[piece - 1] : 0;

	return pnn_trajectory_open(query->pieces + start, query->part_end[piece] - start);
}

static void
check_spans(const PnnQuery *query)
{
	const PnnSpan *spans = query->spans;
	uint32_t count = query->header.span_count;

	require(count >= 1, "it has no times");
	require(!query->header.is_instant || (count == 1 && spans[0].first == spans[0].last),
			"its instant lasts");
	for (uint32_t i = 0; i < count; i++)
		require(pnn_time_is_valid(spans[i].first) && pnn_time_is_valid(spans[i].last) &&
					spans[i].first <= spans[i].last && spans[i].cutoff >= 0 &&
					(i == 0 || spans[i - 1].last < spans[i].first),
				"its times are out of order");
}

static void
check_pieces(const PnnQuery *query)
{
	PnnTrajectory before = {0};

	for (uint32_t i = 0, start = 0; i < query->header.part_count; start = query->part_end[i++])
	{
		pnn_trajectory_validate(query->pieces + start, query->part_end[i] - start);

		PnnTrajectory piece = pnn_query_piece(query, i);

		require(piece.header->srid == query->header.srid, "its pieces have another SRID");
		if (i > 0)
		{
			pnn_check_comparable(before.header, piece.header);
			require(pnn_last_time(&before) <= pnn_first_time(&piece), "its pieces overlap");
		}
		before = piece;
	}
}

void
pnn_query_validate(const void *bytes, size_t size)
{
	PnnQuery query = pnn_query_open(bytes, size);
	const PnnQueryHeader *header = &query.header;
	bool is_uncertain = header->place == PNN_UNCERTAIN_PLACE;
	bool has_parts = is_uncertain || pnn_place_is_extended(&query);

	require(header->place <= PNN_LINE_PLACE && query.options.search <= PNN_FALLEN_SILENT &&
				query.options.ahead >= 0 && query.options.ahead <= PNN_MAX_TIME &&
				header->has_z <= 1 && header->is_instant <= 1 && header->srid >= 0,
			"its header is out of range");
	require((header->part_count > 0) == has_parts && (header->vertex_count == 0) == is_uncertain &&
				(header->place != PNN_FIXED_PLACE || header->vertex_count == 1) &&
				(is_uncertain || (header->piece_bytes == 0 && header->id_length == 0)),
			"its place is not of its kind");
	check_spans(&query);
	for (uint32_t i = 0; i < header->vertex_count; i++)
	{
		require(pnn_coordinates_are_valid(PNN_VOLUME, query.vertices[i]),
				"its place has invalid coordinates");
		require(header->place != PNN_MOVING_PLACE ||
					(pnn_time_is_valid(query.times[i]) &&
					 (i == 0 || query.times[i - 1] < query.times[i])),
				"its place goes back in time");
		pnn_poll_every(i);
	}
	for (uint32_t i = 1; i < header->part_count; i++)
		require(query.part_end[i - 1] < query.part_end[i], "its parts are out of order");
	require(!has_parts || (query.part_end[0] > 0 &&
						   query.part_end[header->part_count - 1] ==
							   (is_uncertain ? header->piece_bytes : header->vertex_count)),
			"its parts do not add up");
	if (is_uncertain)
		check_pieces(&query);
}

static const int64_t *
times_of(const PnnShape *track)
{
	int64_t *times = PNN_NEW(int64_t, track->vertex_count);

	for (uint32_t i = 0; i < track->vertex_count; i++)
	{
		times[i] = pnn_time_from_epoch(track->measures[i]);
		if (i > 0 && times[i] <= times[i - 1])
			pnn_fail(PNN_BAD_ARGUMENT, "M must grow from each vertex to the next.",
					 "place has M value %.15g after %.15g", track->measures[i],
					 track->measures[i - 1]);
		pnn_poll_every(i);
	}
	return times;
}

PnnQuery
pnn_query_at(const PnnShape *place)
{
	const char *hint =
		"A place is made of points, of lines or of polygons; one that moves is a LineStringM.";
	bool is_moving = place->kind == PNN_LINE && place->measures;
	PnnQuery query = {
		.header = {.has_z = place->has_z, .srid = place->srid, .vertex_count = place->vertex_count},
		.vertices = place->vertices};

	if (place->kind == PNN_OTHER_SHAPE || (is_moving && place->part_count > 1))
		pnn_fail(PNN_BAD_ARGUMENT, hint, "place is %s",
				 is_moving ? "several lines with M values" : "a collection or a curve");
	if (place->vertex_count == 0)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "place is empty or has NaN coordinates");
	for (uint32_t i = 0; i < place->vertex_count; i++)
		pnn_check_coordinates(place->has_z ? PNN_VOLUME : PNN_PLANE, place->vertices[i], "place");
	if (is_moving)
	{
		query.header.place = PNN_MOVING_PLACE;
		query.times = times_of(place);
	}
	else if (place->kind != PNN_POINT || place->vertex_count > 1)
	{
		query.header.place = place->kind == PNN_POLYGON ? PNN_AREA_PLACE : PNN_LINE_PLACE;
		query.header.part_count = place->part_count;
		query.part_end = place->part_end;
	}
	return query;
}

static int
compare_pieces(const void *a, const void *b)
{
	return pnn_compare_pieces(a, b);
}

PnnQuery
pnn_query_near(const char *id, PnnTrajectory *pieces, int count)
{
	uint32_t *part_end = PNN_NEW(uint32_t, count);
	char *bytes = NULL;
	size_t capacity = 0;
	size_t size = 0;

	pnn_sort(pieces, count, sizeof(*pieces), compare_pieces);
	for (int i = 0; i < count; i++)
	{
		pnn_check_comparable(pieces[0].header, pieces[i].header);
		if (i > 0)
			pnn_check_sequence(id, &pieces[i - 1], &pieces[i]);
		PNN_RESERVE(bytes, capacity, size + pieces[i].size);
		memcpy(bytes + size, pieces[i].header, pieces[i].size);
		((PnnTrajectoryHeader *) (bytes + size))->length_word = 0;
		size += pieces[i].size;
		part_end[i] = size;
	}
	return (PnnQuery){.header = {.place = PNN_UNCERTAIN_PLACE,
								 .has_z = pieces[0].space == PNN_VOLUME,
								 .srid = pieces[0].header->srid,
								 .part_count = count,
								 .piece_bytes = size,
								 .id_length = strlen(id)},
					  .part_end = part_end,
					  .pieces = bytes,
					  .id = id};
}

/*
 * If the place is absent throughout, one piece is kept anyway, because a query needs at least one.
 */
static PnnQuery
place_between(const PnnQuery *query, int64_t first, int64_t last)
{
	PnnTrajectory *pieces = PNN_NEW(PnnTrajectory, query->header.part_count);
	char *id =
		memcpy(PNN_NEW_ZERO(char, query->header.id_length + 1), query->id, query->header.id_length);
	int count = 0;

	pieces[0] = pnn_query_piece(query, 0);
	for (uint32_t i = 0; i < query->header.part_count; i++)
	{
		PnnTrajectory piece = pnn_query_piece(query, i);
		int64_t step = piece.header->clock.step;

		if (pnn_first_time(&piece) - step <= last &&
			pnn_present_until(&piece, query->options.ahead) + step >= first)
			pieces[count++] = piece;
	}
	return pnn_query_near(id, pieces, PNN_MAX(count, 1));
}

PnnQuery
pnn_query_between(const PnnQuery *query, int64_t first, int64_t last)
{
	PnnQuery part =
		query->header.place == PNN_UNCERTAIN_PLACE ? place_between(query, first, last) : *query;
	PnnSpan *spans = PNN_NEW(PnnSpan, query->header.span_count);
	size_t count = 0;

	for (const PnnSpan *span = query->spans; span < query->spans + query->header.span_count; span++)
		if (span->first <= last && span->last >= first)
			spans[count++] =
				(PnnSpan){PNN_MAX(span->first, first), PNN_MIN(span->last, last), span->cutoff};
	part.options = query->options;
	return pnn_query_during(part, spans, count);
}

PnnQuery
pnn_query_by_time(const PnnSpan *spans, size_t count, PnnSearch search)
{
	static const PnnPoint anywhere;

	return (PnnQuery){.header = {.span_count = (uint32_t) count, .vertex_count = 1},
					  .options.search = search,
					  .spans = spans,
					  .vertices = &anywhere};
}

bool
pnn_place_has_id(const PnnQuery *query, const char *id)
{
	return query->header.place == PNN_UNCERTAIN_PLACE && strlen(id) == query->header.id_length &&
		   memcmp(id, query->id, query->header.id_length) == 0;
}

bool
pnn_place_shares_fix(const PnnQuery *query, const PnnTrajectory *trajectory)
{
	for (uint32_t i = 0; i < query->header.part_count; i++)
	{
		PnnTrajectory piece = pnn_query_piece(query, i);

		if (pnn_share_a_fix(trajectory, &piece))
			return true;
		pnn_poll_every(i);
	}
	return false;
}
