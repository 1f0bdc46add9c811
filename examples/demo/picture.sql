-- Draws the demo as SVG: a map from pnn_fixes, pnn_region and pnn_likeliest_path, a chart from pnn_timeline.
SET timezone = 'UTC';

CREATE TEMP TABLE colours (id, colour) AS
VALUES ('Ada', '#0072b2'), ('Bella', '#d55e00'), ('Cora', '#009e73'), ('Dory', '#a0569a');

-- Five metres to the pixel, with the buoy in the middle of the map. ST_AsSVG turns y upside down.
CREATE FUNCTION pg_temp.on_map(geometry) RETURNS geometry
RETURN ST_Translate(ST_Scale(ST_Translate(ST_Force2D($1), -10, -55), 64000 / 5.0, 111200 / 5.0), 275, -275);

CREATE FUNCTION pg_temp.chart_x(at timestamptz) RETURNS numeric
RETURN 620 + round(extract(epoch FROM at - '2024-06-01 14:00Z') / 900 * 310, 1);

CREATE FUNCTION pg_temp.chart_y(probability float8) RETURNS numeric
RETURN round(400 - 290 * probability::numeric, 1);

CREATE TEMP VIEW shown_fixes AS
SELECT DISTINCT id, at, pg_temp.on_map(geom) AS spot
FROM boats, pnn_fixes(trajectory)
WHERE at BETWEEN '2024-06-01 13:58Z' AND '2024-06-01 14:18Z';

CREATE TEMP VIEW shown AS
SELECT id, colour, tstzrange(min(at), max(at), '[]') AS span
FROM shown_fixes JOIN colours USING (id) GROUP BY id, colour;

CREATE TEMP VIEW ticks AS
SELECT generate_series(lower(during), upper(during), step) AS at
FROM buoy, pnn_model_info(pnn_get_model('boats'));

CREATE TEMP TABLE chances AS
SELECT id, colour, at, coalesce(probability, 0) AS probability
FROM colours CROSS JOIN ticks
LEFT JOIN (SELECT t.* FROM buoy, pnn_timeline('boats', query) t) timeline USING (id, at);

\echo '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 960 520" font-family="sans-serif" font-size="13" fill="#222">'
\echo '<rect width="960" height="520" fill="#fff"/>'
\echo '<text x="20" y="30" font-size="17" font-weight="bold">Four boats, each seen only every five minutes</text>'
\echo '<text x="20" y="52" fill="#555">Dots are the fixes. Shading shows where a boat probably was in between.</text>'
\echo '<rect x="20" y="66" width="540" height="434" fill="#f3f7fa" stroke="#ccd"/>'
\echo '<clipPath id="map"><rect x="20" y="66" width="540" height="434"/></clipPath><g clip-path="url(#map)">'

SELECT format('<path d="%s" fill="%s" fill-opacity="0.16"/>',
              ST_AsSVG(ST_Simplify(pg_temp.on_map(ST_Union(pnn_region('boats', id, at, share))), 0.5), 0, 0), colour)
FROM shown, unnest('{0.95, 0.75, 0.4}'::float8[]) share, pnn_model_info(pnn_get_model('boats')),
     generate_series(lower(span), upper(span), step) at
GROUP BY id, colour, share ORDER BY id, share DESC;

SELECT format('<path d="%s" fill="none" stroke="%s" stroke-dasharray="4 3"/>',
              ST_AsSVG(pg_temp.on_map(path), 0, 0), colour)
FROM shown, pnn_likeliest_path('boats', id, span) path ORDER BY id;

-- The time of a boat's last fix goes above it, so that the labels of a slow boat do not overlap.
SELECT format('<circle %s r="4.5" fill="%s" stroke="#fff" stroke-width="1.5"/><text %s font-size="11">%s</text>',
              ST_AsSVG(spot, 0, 0), colour,
              ST_AsSVG(ST_Translate(spot, 7, CASE at WHEN max(at) OVER (PARTITION BY id) THEN 7 ELSE -13 END), 1, 0),
              to_char(at, 'HH24:MI'))
FROM shown_fixes JOIN colours USING (id) ORDER BY id, at;

SELECT DISTINCT ON (id)
       format('<text %s fill="%s" font-size="15" font-weight="bold" text-anchor="middle">%s</text>',
              ST_AsSVG(ST_Translate(spot, 0, 14), 1, 0), colour, id)
FROM shown_fixes JOIN colours USING (id) ORDER BY id, at;

\echo '</g><path d="M275 264l9 11l-9 11l-9 -11z" stroke="#fff" stroke-width="1.5"/>'
\echo '<text x="262" y="280" font-size="15" font-weight="bold" text-anchor="end">buoy</text>'
\echo '<path d="M34 480v6h100v-6" fill="none" stroke="#222"/><text x="141" y="488" font-size="11">500 m</text>'
\echo '<text x="585" y="30" font-size="17" font-weight="bold">Who was nearest to the buoy?</text>'
\echo '<text x="585" y="52" fill="#555">The probability for each boat, moment by moment.</text>'

SELECT format('<path d="M620 %1$s H930" stroke="#ddd"/><text x="613" y="%1$s" dy="4" font-size="11" text-anchor="end">%2$s%%</text>',
              pg_temp.chart_y(percent / 100.0), percent)
FROM generate_series(0, 100, 25) percent;

SELECT format('<text x="%s" y="418" font-size="11" text-anchor="middle">%s</text>',
              pg_temp.chart_x(at), to_char(at, 'HH24:MI'))
FROM buoy, generate_series(lower(during), upper(during), '5 minutes') at;

SELECT format('<polyline points="%s" fill="none" stroke="%s" stroke-width="2.5" stroke-linejoin="round"/>',
              string_agg(pg_temp.chart_x(at) || ',' || pg_temp.chart_y(probability), ' ' ORDER BY at), colour)
FROM chances GROUP BY id, colour ORDER BY id DESC;

\echo '<text x="585" y="456" fill="#555">Nearest at some time from 14:00 to 14:15:</text>'
SELECT format('<g transform="translate(%s 478)" fill="%s" font-weight="bold"><text>%s</text><text y="20" font-size="17">%s%%</text></g>',
              495 + 90 * row_number() OVER (ORDER BY id), colour, id, round(100 * coalesce(probability, 0)))
FROM colours LEFT JOIN (SELECT e.* FROM buoy, pnn_exists('boats', query) e) ever USING (id) ORDER BY id;

\echo '</svg>'
