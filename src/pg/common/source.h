/* A relation that holds trajectories, with its names quoted for use in SQL. */
#ifndef PNN_PG_SOURCE_H
#define PNN_PG_SOURCE_H

typedef struct PnnSource
{
	Oid oid;
	const char *relation; /* with its schema */
	const char *trajectory_column;
	const char *id_column; /* NULL if none was asked for */
	Oid id_type;
} PnnSource;

/*
 * Describes a relation. Fails unless it has exactly one trajectory column, and the id column if one
 * is named.
 */
extern PnnSource pnn_source(Oid relation, const char *id_column);

/* A condition on the rows of a source whose alias is s, and the value of its parameter $1. */
typedef struct PnnIdMatch
{
	const char *sql;
	Oid type;
	Datum value;
} PnnIdMatch;

/*
 * Returns a condition for the rows whose id has this text. Ids are compared in their own type if it
 * has an equality operator, so that an index can be used and shards are pruned. Fails if the text
 * is not a valid value of that type.
 */
extern PnnIdMatch pnn_id_match(const PnnSource *source, const char *id);

/*
 * Returns the condition for a $1 that already has the id column's type. That type must have an
 * equality operator.
 */
extern char *pnn_same_id_sql(const PnnSource *source);

#endif
