-- Equality, order and hashing of the stored bytes, by bytea's own functions. The order means
-- nothing; it lets DISTINCT, GROUP BY and joins sort.

DO $do$
DECLARE
    stored pg_catalog.text;
    comparison record;
BEGIN
    FOREACH stored IN ARRAY ARRAY['pnn_model', 'pnn_trajectory', 'pnn_query'] LOOP
        FOR comparison IN
            SELECT * FROM (VALUES ('eq', '=', '=', '<>', 'eq', ', HASHES, MERGES'),
                                  ('ne', '<>', '<>', '=', 'neq', ''),
                                  ('lt', '<', '>', '>=', 'scalarlt', ''),
                                  ('le', '<=', '>=', '>', 'scalarle', ''),
                                  ('gt', '>', '<', '<=', 'scalargt', ''),
                                  ('ge', '>=', '<=', '<', 'scalarge', ''))
                c (name, symbol, commutator, negator, estimator, joins)
        LOOP
            EXECUTE pg_catalog.format($$
                CREATE FUNCTION pnn_bytes_%2$s(%1$s, %1$s) RETURNS boolean
                    AS 'bytea%2$s' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
                COMMENT ON FUNCTION pnn_bytes_%2$s(%1$s, %1$s) IS 'implements %3$s';
                CREATE OPERATOR %3$s (
                    LEFTARG = %1$s, RIGHTARG = %1$s, FUNCTION = pnn_bytes_%2$s,
                    COMMUTATOR = %4$s, NEGATOR = %5$s,
                    RESTRICT = pg_catalog.%6$ssel, JOIN = pg_catalog.%6$sjoinsel %7$s
                );
                COMMENT ON OPERATOR %3$s (%1$s, %1$s) IS 'compares the stored bytes'$$,
                stored, comparison.name, comparison.symbol, comparison.commutator,
                comparison.negator, comparison.estimator, comparison.joins);
        END LOOP;

        EXECUTE pg_catalog.format($$
            CREATE FUNCTION pnn_bytes_cmp(%1$s, %1$s) RETURNS integer
                AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION pnn_bytes_cmp(%1$s, %1$s) IS 'B-tree support';
            CREATE OPERATOR CLASS %1$s_ops DEFAULT FOR TYPE %1$s USING btree AS
                OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
                FUNCTION 1 pnn_bytes_cmp(%1$s, %1$s);
            COMMENT ON OPERATOR CLASS %1$s_ops USING btree IS 'orders the stored bytes';
            COMMENT ON OPERATOR FAMILY %1$s_ops USING btree IS 'orders the stored bytes';

            CREATE FUNCTION pnn_bytes_hash(%1$s) RETURNS integer
                AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION pnn_bytes_hash(%1$s) IS 'hash support';
            CREATE FUNCTION pnn_bytes_hash(%1$s, bigint) RETURNS bigint
                AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION pnn_bytes_hash(%1$s, bigint) IS 'hash support';
            CREATE OPERATOR CLASS %1$s_ops DEFAULT FOR TYPE %1$s USING hash AS
                OPERATOR 1 =,
                FUNCTION 1 pnn_bytes_hash(%1$s), FUNCTION 2 pnn_bytes_hash(%1$s, bigint);
            COMMENT ON OPERATOR CLASS %1$s_ops USING hash IS 'hashes the stored bytes';
            COMMENT ON OPERATOR FAMILY %1$s_ops USING hash IS 'hashes the stored bytes'$$,
            stored);
    END LOOP;
END $do$;

