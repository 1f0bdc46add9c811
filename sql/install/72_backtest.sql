-- Checking the probabilities.

CREATE FUNCTION pnn_backtest(source regclass, during tstzrange DEFAULT '(,)',
                             max_cases integer DEFAULT 1000, id_column name DEFAULT 'id')
    RETURNS TABLE (question text, span interval, cases integer, held_50 float8, held_90 float8,
                   miss float8, line_miss float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000000 ROWS 9;
COMMENT ON FUNCTION pnn_backtest(regclass, tstzrange, integer, name) IS
    'how often regions hold fixes that were withheld from the model, and how far it misses them';

