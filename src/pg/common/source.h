/* A relation that holds trajectories, with its names quoted for use in SQL. */
#ifndef PNN_PG_SOURCE_H
#define PNN_PG_SOURCE_H

typedef struct PnnSource
{
	const char *relation; /* with its schema */
	const char *trajectory_column;
	const char *id_column; /* NULL if none was asked for */
	Oid id_type;
} PnnSource;

/* Fails, naming what is missing, unless there is one trajectory column and that id column. */
extern PnnSource pnn_source(Oid relation, const char *id_column);

#endif
