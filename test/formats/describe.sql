-- Reads the table samples (type, family, hex) and says what each value means.
SET timezone = 'UTC';
CREATE EXTENSION pageinspect;

SELECT pnn_register(family, hex::pnn_model) FROM samples WHERE type = 'pnn_model';

CREATE FUNCTION rounded(number float8) RETURNS numeric RETURN round(number::numeric, 8);

-- A derived grid is too large to list; the queries on it show what it means.
CREATE FUNCTION describe_model(model pnn_model) RETURNS text RETURN (
    SELECT (kind, fitted, srid, states, step, origin, period, spacing, max_speed, pnn_model_hash(model),
            (SELECT md5(string_agg(id || ST_AsEWKT(geom, 8), ',' ORDER BY id)) FROM pnn_states(model)
             WHERE states < 1000),
            (SELECT md5(string_agg((source, target, rounded(probability), since)::text, ','
                                   ORDER BY since, source, target)) FROM pnn_transitions(model)
             WHERE states < 1000))::text
    FROM pnn_model_info(model));

CREATE FUNCTION describe_trajectory(trajectory pnn_trajectory) RETURNS text RETURN (
    SELECT string_agg(concat_ws(' ', at, state, ST_AsEWKT(geom, 8)), ', ') FROM pnn_fixes(trajectory));

-- A table of one family's trajectories, with an index.
CREATE FUNCTION table_of(wanted text) RETURNS regclass LANGUAGE plpgsql AS $$
BEGIN
    IF to_regclass(quote_ident(wanted)) IS NULL THEN
        EXECUTE format($sql$
            CREATE TABLE %1$I AS SELECT left(md5(hex), 4) AS id, hex::pnn_trajectory AS trajectory
                FROM samples WHERE type = 'pnn_trajectory' AND family = %1$L;
            CREATE INDEX %2$I ON %1$I USING gist (trajectory)$sql$, wanted, wanted || ' index');
    END IF;
    RETURN quote_ident(wanted);
END
$$;
SELECT table_of(family) FROM samples WHERE type = 'pnn_model';

CREATE FUNCTION describe_query(query pnn_query, source regclass) RETURNS text RETURN (
    SELECT string_agg(concat_ws(' ', id, at, rounded(probability)), ', ' ORDER BY id, at)
    FROM pnn_timeline(source, query, 1e-6));

CREATE VIEW described AS
SELECT type, family, hex, CASE type
    WHEN 'pnn_model' THEN describe_model(hex::pnn_model)
    WHEN 'pnn_trajectory' THEN describe_trajectory(hex::pnn_trajectory)
    WHEN 'pnn_query' THEN describe_query(hex::pnn_query, table_of(family))
    ELSE '' END AS meaning
FROM samples WHERE type <> 'pnn_key'
UNION ALL
SELECT 'pnn_key', family, substring(keys FROM '=\W*([0-9a-f]+)'), ''
FROM samples, LATERAL (SELECT quote_ident(family || ' index') AS index) names,
     gist_page_items(get_raw_page(index, 0), index::regclass)
WHERE type = 'pnn_model';
