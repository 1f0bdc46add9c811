/*
 * Compares the speeds and courses that came with the fixes with the legs between them. That finds
 * their unit, and detects a column that holds something else or is not kept up to date. The bridges
 * and forecasts then learn how much weight to give to the reports that pass.
 */
#include "core/learn/fit_movement.h"
#include "core/learn/parameters.h"

/* At least this many legs are needed to judge the reports. */
#define LEAST_LEGS 5

/* Reports are trusted if they correlate with the legs this well. */
#define LEAST_CORRELATION 0.4

/*
 * If all objects keep one speed, there is no correlation. Speeds are then trusted if they differ
 * from the legs' by at most this share.
 */
#define CLOSE_AGREEMENT 0.1

/*
 * A chord cuts corners, so the unit is taken only from legs that are this straight together with
 * their neighbours.
 */
#define STRAIGHTNESS 0.98

/* A speed is a fault if it is FAULT_RATIO times the TOP_SHARE quantile of all speeds. */
#define TOP_SHARE 0.98
#define FAULT_RATIO 4

/*
 * Some AIS archives read the 12 bits of the course as signed, which subtracts this from large
 * courses.
 */
#define AIS_OVERFLOW 409.6

/* The sums for a least-squares line from reported speeds to those of the legs. */
typedef struct Sums
{
	double count;
	double reported;
	double measured;
	double squares[2];
	double product;
} Sums;

static void
add_speeds(Sums *sums, double reported, double measured)
{
	sums->count++;
	sums->reported += reported;
	sums->measured += measured;
	sums->squares[0] += reported * reported;
	sums->squares[1] += measured * measured;
	sums->product += reported * measured;
}

static bool
speeds_agree(const Sums *sums)
{
	double covariance = sums->product - sums->reported * sums->measured / sums->count;
	double variances = (sums->squares[0] - sums->reported * sums->reported / sums->count) *
					   (sums->squares[1] - sums->measured * sums->measured / sums->count);

	return sums->product > 0 &&
		   ((variances > 0 && covariance >= LEAST_CORRELATION * sqrt(variances)) ||
			sums->product * sums->product >=
				(1 - CLOSE_AGREEMENT * CLOSE_AGREEMENT) * sums->squares[0] * sums->squares[1]);
}

static bool
is_sound(const PnnFixSample *sample, const PnnMovement *movement, const PnnMeasurement *from)
{
	return from[1].time - from->time <= movement->usual_gap &&
		   !pnn_is_teleport(sample->space, movement, from);
}

static double
length_of(const PnnMeasurement *from, const PnnMeasurement *to)
{
	return sqrt(pnn_squared_distance(from->point, to->point));
}

static bool
is_straight(const PnnFixRun *run, const PnnMeasurement *from)
{
	const PnnMeasurement *first = from - (from > run->fixes);
	const PnnMeasurement *last = from + 1 + (from + 2 < run->fixes + run->count);

	return length_of(first, last) >
		   STRAIGHTNESS *
			   (length_of(first, from) + length_of(from, from + 1) + length_of(from + 1, last));
}

static double
highest_sound_speed(const PnnFixSample *sample)
{
	double *speeds = PNN_NEW(double, sample->fix_count + 1);
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
		for (int i = 0; i < sample->runs[r]->count; i++)
		{
			speeds[count] = sample->runs[r]->fixes[i].reported.speed;
			count += speeds[count] > 0;
		}

	double top = pnn_quantile(speeds, count, TOP_SHARE);

	pnn_free(speeds);
	return FAULT_RATIO * top;
}

static double
nearest_unit(double metres_per_second)
{
	double best = 1;

	for (const PnnSpeedUnit *unit = pnn_speed_units; unit->name; unit++)
		if (fabs(log(unit->metres_per_second / metres_per_second)) <
			fabs(log(best / metres_per_second)))
			best = unit->metres_per_second;
	return best;
}

static void
fit_speeds(const PnnFixSample *sample, double metres, PnnMovement *movement)
{
	PnnReportModel *reports = &movement->reports;
	double highest = highest_sound_speed(sample);
	Sums all = {0};
	Sums straight = {0};

	for (size_t r = 0; r < sample->run_count && highest > 0; r++, pnn_poll())
		for (const PnnMeasurement *from = sample->runs[r]->fixes;
			 from + 1 < sample->runs[r]->fixes + sample->runs[r]->count; from++)
		{
			double reported = (from[0].reported.speed + from[1].reported.speed) / 2;
			double measured = length_of(from, from + 1) / pnn_in_seconds(from[1].time - from->time);

			if (!from[0].reported.has_speed || !from[1].reported.has_speed || reported > highest ||
				!is_sound(sample, movement, from))
				continue;
			add_speeds(&all, reported, measured);
			if (is_straight(sample->runs[r], from))
				add_speeds(&straight, reported, measured);
		}
	if (all.count < LEAST_LEGS || !speeds_agree(&all))
		return;

	const Sums *best = straight.count >= LEAST_LEGS && straight.reported > 0 ? &straight : &all;
	double measured = best->measured / best->reported;

	if (reports->speed_unit == 0)
		reports->speed_unit = nearest_unit(measured * metres);

	/* Without an SRID, the unit of distance may be anything, so the scale is measured. */
	reports->scale =
		sample->srid != 0 ? reports->speed_unit / metres : fmin(measured, PNN_MAX_COORDINATE / 1e4);
}

/*
 * The direction of north that the legs and their courses imply. Each end of a leg has a vote,
 * weighted by the leg's length.
 */
typedef struct Votes
{
	PnnPoint north;
	double total;
	int count;
} Votes;

/*
 * Counts the votes of the negative courses after adding `wrap` to them. If `wrap` is 0, it counts
 * those of the other courses.
 */
static Votes
count_votes(const PnnFixSample *sample, const PnnMovement *movement, double wrap)
{
	const PnnReportModel compass = {.north = {0, 1}, .wrap = wrap};
	Votes votes = {0};

	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		for (const PnnMeasurement *from = sample->runs[r]->fixes;
			 from + 1 < sample->runs[r]->fixes + sample->runs[r]->count; from++)
			for (const PnnMeasurement *end = from; end <= from + 1; end++)
			{
				PnnPoint chord = pnn_add(from[1].point, -1, from->point);
				PnnPoint course = chord;
				PnnPoint axes[2];

				if ((end->reported.course < 0) != (wrap > 0) ||
					!pnn_apply_report(
						sample->space, &compass,
						&(PnnPosition){.point = end->point, .reported = end->reported}, &course) ||
					!is_sound(sample, movement, from))
					continue;
				pnn_heading_axes(sample->space, end->point, course, axes);
				votes.north =
					pnn_add(votes.north, 1,
							(PnnPoint){{-pnn_dot(chord, axes[1]), pnn_dot(chord, axes[0])}});
				votes.total += pnn_length(chord);
				votes.count++;
			}
	return votes;
}

/* Returns the agreement between courses and legs, from -1 to 1, or 0 if there are too few votes. */
static double
agreement_of(Votes votes)
{
	return votes.count >= 2 * LEAST_LEGS && votes.total > 0 ? votes.north.v[1] / votes.total : 0;
}

static void
fit_courses(const PnnFixSample *sample, PnnMovement *movement)
{
	PnnReportModel *reports = &movement->reports;
	Votes positive = count_votes(sample, movement, 0);
	Votes turned = count_votes(sample, movement, 360);
	Votes overflowed = count_votes(sample, movement, AIS_OVERFLOW);
	bool is_overflow = agreement_of(overflowed) > agreement_of(turned);
	Votes negative = is_overflow ? overflowed : turned;
	PnnPoint north = agreement_of(positive) > LEAST_CORRELATION ? positive.north : (PnnPoint){{0}};

	if (agreement_of(negative) > LEAST_CORRELATION)
	{
		reports->wrap = is_overflow ? AIS_OVERFLOW : 360;
		north = pnn_add(north, 1, negative.north);
	}

	/* Only in a projection can north differ from the y axis. */
	north.v[0] = sample->space == PNN_SPHERE ? 0 : north.v[0];
	for (int axis = 0; axis < 2 && north.v[1] > 0; axis++)
		reports->north[axis] = fmin(fmax(north.v[axis] / pnn_length(north), -1), 1);
}

void
pnn_fit_reports(const PnnFixSample *sample, double metres, PnnMovement *movement)
{
	fit_speeds(sample, metres, movement);
	fit_courses(sample, movement);
}
