/*
 * The table pnn_models. Every call looks its model up there with the caller's
 * rights and snapshot, so the cache saves only the reading of the model.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "common/cryptohash.h"
#include "common/sha2.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

#include "core/base/capacity.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/model/model_cache.h"
#include "pg/model/registry.h"

#define BY_NAME "name OPERATOR(pg_catalog.=) $1 ORDER BY version DESC"
#define BY_HASH "hash OPERATOR(pg_catalog.=) $1"
#define NESTING_SETTING "citus.allow_nested_distributed_execution"
#define BYTES_PER_CHECK ((size_t) 1 << 22)

/* Each failed attempt means that another session took the version, so real races end far sooner. */
#define MOST_ATTEMPTS 200

static void
require_privilege(AclMode mode, const char *granted)
{
	const PnnCatalog *catalog = pnn_catalog();
	Oid user = GetUserId();

	if (pg_class_aclcheck(catalog->models_table, user, mode) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(catalog->models_table, user, mode, ACLMASK_ANY) != ACLCHECK_OK)
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("permission denied for table pnn_models"),
				 errhint("Have its owner run GRANT %s ON %s.pnn_models TO %s.", granted,
						 catalog->schema, quote_identifier(GetUserNameFromId(user, false)))));
}

/*
 * Citus refuses to read its tables inside a function that runs on a shard, since another node would
 * not show this transaction's writes. That is safe to allow here, because pnn_models is a reference
 * table and is read from this node's own copy.
 */
static uint64
run_even_on_a_shard(const char *sql, Oid type, Datum key)
{
	if (!pnn_citus_is_loaded())
		return pnn_spi_run_cached(sql, 1, &type, &key, NULL);

	int level = NewGUCNestLevel();

	(void) set_config_option(NESTING_SETTING, "on", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
							 true, 0, false);

	uint64 count = pnn_spi_run_cached(sql, 1, &type, &key, NULL);

	AtEOXact_GUC(true, level);
	return count;
}

/*
 * Returns the table to read models from. Citus cannot run a query during a parallel plan. But this
 * node's copy of a reference table is an ordinary table, whose name ends with the number of its
 * only shard.
 */
static const char *
readable_models_table(void)
{
	const PnnCatalog *catalog = pnn_catalog();
	Oid type = OIDOID;
	Datum table = ObjectIdGetDatum(catalog->models_table);

	if (!IsInParallelMode() ||
		!OidIsValid(get_relname_relid("pg_dist_shard", PG_CATALOG_NAMESPACE)) ||
		pnn_spi_run("SELECT shardid FROM pg_catalog.pg_dist_shard"
					" WHERE logicalrelid::pg_catalog.oid OPERATOR(pg_catalog.=) $1",
					1, &type, &table, true) != 1)
		return "pnn_models";

	const char *copy = psprintf("pnn_models_%lld", (long long) DatumGetInt64(pnn_spi_value(0, 1)));

	if (!OidIsValid(get_relname_relid(copy, catalog->schema_oid)))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("a parallel plan needs a copy of pnn_models on this Citus node"),
			errhint("Register the coordinator with citus_set_coordinator_host and call "
					"replicate_reference_tables, or set max_parallel_workers_per_gather to 0."));
	return copy;
}

/*
 * Finds a model, and leaves its hash and its toasted value in SPI_tuptable. The columns are cast
 * because the table's owner, who need not be a superuser, may have changed their types.
 */
static bool
look_up(const char *condition, Oid type, Datum key)
{
	const char *schema = pnn_catalog()->schema;
	const char *sql = psprintf("SELECT hash::pg_catalog.uuid, model::%s.pnn_model"
							   " FROM %s.%s"
							   " WHERE hash IS NOT NULL AND model IS NOT NULL AND %s LIMIT 1",
							   schema, schema, readable_models_table(), condition);

	require_privilege(ACL_SELECT, "SELECT");
	return run_even_on_a_shard(sql, type, key) > 0;
}

static void
look_up_newest(const char *name)
{
	if (!look_up(BY_NAME, TEXTOID, CStringGetTextDatum(name)))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("model \"%s\" does not exist", name),
				 errhint("The table pnn_models lists the models; pnn_register adds one.")));
}

static PnnNamedModel
hold(const char *name, const uint8 *hash, Datum stored)
{
	PnnNamedModel named = {pnn_cache_hold(hash, stored), name};

	memcpy(named.hash, hash, PNN_HASH_BYTES);
	return named;
}

PnnNamedModel
pnn_model_named(const char *name)
{
	pnn_spi_connect();
	look_up_newest(name);

	PnnNamedModel named = hold(name, DatumGetUUIDP(pnn_spi_value(0, 1))->data, pnn_spi_value(0, 2));

	pnn_spi_finish();
	return named;
}

PnnNamedModel
pnn_model_of(const PnnTrajectory *trajectory)
{
	const PnnTrajectoryHeader *header = trajectory->header;
	Datum hash = PointerGetDatum(header->model_hash);
	/* The name's bytes may come from a database with another encoding. */
	PnnNamedModel named = {pnn_cache_held(header->model_hash),
						   pg_verifymbstr(trajectory->model_name, header->name_length, true)
							   ? pnstrdup(trajectory->model_name, header->name_length)
							   : "?"};

	memcpy(named.hash, header->model_hash, PNN_HASH_BYTES);
	if (named.model)
		return named;
	pnn_spi_connect();
	if (!look_up(BY_HASH, UUIDOID, hash))
		ereport(
			ERROR,
			(errcode(ERRCODE_UNDEFINED_OBJECT),
			 errmsg("model \"%s\" with hash %s does not exist", named.name,
					DatumGetCString(DirectFunctionCall1(uuid_out, hash))),
			 errdetail("A trajectory was made with it. Its fixes are safe: pnn_fixes reads them."),
			 errhint("Register that model again, or move the rows to another with pnn_rebind.")));
	named.model = pnn_cache_hold(named.hash, pnn_spi_value(0, 2));
	pnn_spi_finish();
	return named;
}

const PnnModel *
pnn_find_model(const PnnTrajectory *trajectory)
{
	return pnn_model_of(trajectory).model;
}

/* A model's hash is the first half of the SHA-256 of its binary form. */
static pg_uuid_t *
hash_model(Datum model)
{
	size_t size;
	const uint8 *bytes = pnn_datum_bytes(model, &size);
	pg_cryptohash_ctx *context = pg_cryptohash_create(PG_SHA256);
	uint8 *digest = palloc(PG_SHA256_DIGEST_LENGTH);
	bool failed = pg_cryptohash_init(context) < 0;

	for (size_t done = VARHDRSZ; done < size && !failed; done += BYTES_PER_CHECK)
	{
		CHECK_FOR_INTERRUPTS();
		failed = pg_cryptohash_update(context, bytes + done, Min(size - done, BYTES_PER_CHECK)) < 0;
	}
	if (failed || pg_cryptohash_final(context, digest, PG_SHA256_DIGEST_LENGTH) < 0)
		elog(ERROR, "could not hash a model: %s", pg_cryptohash_error(context));
	pg_cryptohash_free(context);
	return (pg_uuid_t *) digest;
}

/* Returns the new version. If another transaction takes that number first, the next is tried. */
static int32
insert_model(const char *name, Datum model)
{
	const PnnCatalog *catalog = pnn_catalog();
	Oid types[] = {TEXTOID, catalog->model_type, INT4OID};
	Datum values[] = {CStringGetTextDatum(name), model, 0};
	const char *sql =
		psprintf("INSERT INTO %s.pnn_models (name, model, version) "
				 "SELECT $1, $2, greatest(pg_catalog.max(version), $3) OPERATOR(pg_catalog.+) 1 "
				 "FROM %s.pnn_models WHERE name OPERATOR(pg_catalog.=) $1 "
				 "ON CONFLICT (name, version) DO NOTHING "
				 "RETURNING version::pg_catalog.int4",
				 catalog->schema, catalog->schema);

	if (name[0] == '\0' || strlen(name) > PNN_MAX_NAME_BYTES)
		ereport(ERROR, (errcode(ERRCODE_INVALID_NAME), errmsg("invalid model name \"%s\"", name),
						errhint("A name has 1 to %d bytes.", PNN_MAX_NAME_BYTES)));
	require_privilege(ACL_INSERT, "SELECT, INSERT");
	require_privilege(ACL_SELECT, "SELECT");
	pnn_spi_connect();

	/* A custom plan would copy the model several times, with no chance to cancel. */
	SPIPlanPtr plan = pnn_spi_prepare(sql, lengthof(types), types,
									  pnn_citus_is_loaded() ? 0 : CURSOR_OPT_GENERIC_PLAN);

	for (int attempt = 1; pnn_spi_write(plan, values, NULL) == 0; attempt++)
	{
		if (attempt == MOST_ATTEMPTS)
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("could not register model \"%s\" under any of %d versions", name,
						   MOST_ATTEMPTS),
					errhint("Check the triggers and policies on pnn_models."));
		values[2] = Int32GetDatum(attempt);
	}

	int32 version = DatumGetInt32(pnn_spi_value(0, 1));

	pnn_spi_finish();
	return version;
}

PnnNamedModel
pnn_register_model(const char *name, Datum model)
{
	insert_model(name, model);
	return hold(name, hash_model(model)->data, model);
}

PG_FUNCTION_INFO_V1(pnn_register);
Datum
pnn_register(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("%s to register is null", PG_ARGISNULL(0) ? "name" : "model"),
						errhint("A model is null if one of the arguments that made it was.")));
	PG_RETURN_INT32(insert_model(text_to_cstring(PG_GETARG_TEXT_PP(0)), PG_GETARG_DATUM(1)));
}

PG_FUNCTION_INFO_V1(pnn_get_model);
Datum
pnn_get_model(PG_FUNCTION_ARGS)
{
	pnn_spi_connect();
	look_up_newest(text_to_cstring(PG_GETARG_TEXT_PP(0)));

	const struct varlena *model = PG_DETOAST_DATUM_COPY(pnn_spi_value(0, 2));

	pnn_spi_finish();
	PG_RETURN_POINTER(model);
}

PG_FUNCTION_INFO_V1(pnn_model_hash);
Datum
pnn_model_hash(PG_FUNCTION_ARGS)
{
	PG_RETURN_UUID_P(hash_model(PG_GETARG_DATUM(0)));
}

PG_FUNCTION_INFO_V1(pnn_trajectory_model_hash);
Datum
pnn_trajectory_model_hash(PG_FUNCTION_ARGS)
{
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_POINTER(pnn_copy(trajectory.header->model_hash, PNN_HASH_BYTES, 1));
}
