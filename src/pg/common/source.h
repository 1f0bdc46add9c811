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

/* Fails, naming what is missing, unless there is one trajectory column and that id column. */
extern PnnSource pnn_source(Oid relation, const char *id_column);

/* A condition on the rows of a source called s, and the parameter $1 that it takes. */
typedef struct PnnIdMatch
{
	const char *sql;
	Oid type;
	Datum value;
} PnnIdMatch;

/*
 * Selects the rows whose id is written so. Ids are compared in their own type if
 * it has an equality, so that an index serves and shards are pruned. Fails if the
 * text is no value of that type.
 */
extern PnnIdMatch pnn_id_match(const PnnSource *source, const char *id);

/* The same for an id that is $1 already, of the column's type, which has an equality. */
extern char *pnn_same_id_sql(const PnnSource *source);

#endif
