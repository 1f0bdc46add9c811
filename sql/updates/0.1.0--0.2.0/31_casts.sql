-- A model's text.

CREATE FUNCTION pnn_model_from_text(text) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_from_text IS 'implements the cast';
CREATE CAST (text AS pnn_model) WITH FUNCTION pnn_model_from_text;
COMMENT ON CAST (text AS pnn_model) IS 'text input, without a copy';

CREATE FUNCTION pnn_model_to_text(pnn_model) RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_to_text IS 'implements the cast';
CREATE CAST (pnn_model AS text) WITH FUNCTION pnn_model_to_text AS ASSIGNMENT;
COMMENT ON CAST (pnn_model AS text) IS 'text output, without a copy';

