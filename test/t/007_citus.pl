#!/usr/bin/perl
# The set-up of examples/citus answers as one table does, on any node, and ships few rows.
use strict;
use warnings;

use Fleet qw(start_server answers);
use PostgreSQL::Test::Utils;
use Test::More;

my ($share) = run_command([ 'pg_config', '--sharedir' ]);

if (!-f "$share/extension/citus.control")
{
  SKIP: { skip 'Citus is not installed', 1 }
	done_testing();
	exit;
}

my $SHARDS = 32;
my $settings = slurp_file('examples/citus/node.conf') . qq{
	shared_preload_libraries = 'citus, pg_stat_statements'
	max_connections = 100
	shared_buffers = 32MB
	citus.shard_count = $SHARDS};
my ($coordinator, @workers) =
  map { start_server($_, settings => $settings) } qw(coordinator worker0 worker1);

sub on
{
	my ($node, $sql) = @_;

	return $node->safe_psql('postgres', $sql);
}

sub error_on
{
	my ($node, $sql) = @_;

	return ($node->psql('postgres', $sql))[2];
}

sub address
{
	my ($node) = @_;

	return sprintf q{'%s', %d}, $node->host, $node->port;
}

sub import_sql
{
	my ($target, $condition, $further) = @_;

	return sprintf q{SELECT pnn_import('%s', $$SELECT * FROM pings WHERE %s$$, 'town'%s);},
	  $target, $condition, $further // q{};
}

for my $node ($coordinator, @workers)
{
	on($node, "ALTER SYSTEM SET citus.local_hostname = '@{[ $node->host ]}'");
	$node->reload;
	on($node, 'CREATE EXTENSION citus');
}
on($coordinator, 'SELECT citus_set_coordinator_host(' . address($coordinator) . ')');
on($coordinator, 'SELECT citus_add_node(' . address($_) . ')') for @workers;
on($coordinator, slurp_file($_)) for 'examples/citus/coordinator.sql', 'fleet.sql';
on( $coordinator, q{
	CREATE EXTENSION pg_stat_statements;
	SELECT create_reference_table('pings');
	CREATE TABLE rejected (id text, at timestamptz, geom geometry, reason text);
	SELECT create_distributed_table('rejected', 'reason')});

my $single = answers($coordinator, 'postgres', 'buses');

is(on($coordinator, "SELECT pnn_exists('tracks', downtown())"), q{}, 'an empty table has nobody');

# Lone fixes first, so that later imports extend, move and delete rows.
on( $coordinator,
	import_sql('tracks', 'extract(epoch FROM at)::bigint / 120 % 4 = 2', q{, max_gap => '3 min'}));
on($workers[0], import_sql('tracks', q{at > '2024-05-01 08:31+00'}));
on( $coordinator,
	import_sql('tracks', q{true UNION ALL SELECT 'x', NULL, NULL}, q{, rejects => 'rejected'}));
is(on($coordinator, 'SELECT id, reason FROM rejected'), 'x|no time', 'rejects can be distributed');

sub layers
{
	my ($node, $source) = @_;
	my $during = q{'[2024-05-01 08:31+00, 2024-05-01 08:35+00]'};
	my $objects = "WITH objects AS MATERIALIZED (SELECT DISTINCT id FROM $source)";

	return on(
		$node, qq{
		SELECT DISTINCT id, at, state FROM $source, pnn_fixes(trajectory) ORDER BY 1, 2;
		SELECT DISTINCT id, region::text FROM $source,
			pnn_region(trajectory, '2024-05-01 08:31+00', 0.9) region WHERE region IS NOT NULL ORDER BY 1;
		SELECT DISTINCT id, state, probability
		FROM $source, pnn_position(trajectory, '2024-05-01 08:31+00') ORDER BY 1, 2;
		$objects SELECT id, pnn_region('$source', id, '2024-05-01 08:31+00', 0.9) FROM objects ORDER BY 1;
		$objects SELECT * FROM objects, pnn_occupancy('$source', id, $during) ORDER BY 1, 2;
		$objects SELECT * FROM objects, pnn_likeliest_path('$source', id, $during) ORDER BY 1;
		SELECT pnn_model_hash(pnn_fit(pnn_get_model('town'), '$source'))});
}

for my $node ($coordinator, $workers[1])
{
	my $name = $node->name;

	is(answers($node, 'postgres', 'tracks'), $single, "$name: the answers are those of one table");
	is(layers($node, 'tracks'), layers($coordinator, 'buses'), "$name: so are the layers");
	is(on($node, "SELECT pnn_exists('tracks', pnn_query(ST_Point(0, 0, 4326), now()))"),
		q{}, "$name: a window may hold nobody");
}

my $parallel = q{
	SET min_parallel_table_scan_size = 0; SET parallel_setup_cost = 0;
	SET parallel_leader_participation = off;};
my $areas = q{SELECT sum(round(ST_Area(pnn_region(trajectory, '2024-05-01 08:31+00', 0.9)) * 1e12))};

like(on($coordinator, "$parallel EXPLAIN $areas FROM buses"), qr/Gather/, 'a plan can be parallel');
is( on($coordinator, "$parallel $areas FROM buses"),
	on($coordinator, "$areas FROM buses"),
	'its workers read the models');
is( on($workers[0], "$parallel BEGIN; $areas FROM tracks; COMMIT"),
	on($coordinator, "$areas FROM buses"),
	'also on the shards, inside a transaction');

# Each track starts with a bad fix, which the rows after it must push out.
on( $coordinator, q{
	CREATE TABLE fed (LIKE tracks INCLUDING INDEXES);
	SELECT create_distributed_table('fed', 'id');
	TRUNCATE rejected});
on( $coordinator, qq{
	SELECT pnn_import('fed', \$\$
		SELECT n::text, to_timestamp(1.7e9 + 60 * $_), ST_Point(CASE $_ WHEN 0 THEN 9e5 ELSE 99 * $_ END, n)
		FROM generate_series(1, 4) n\$\$, rejects => 'rejected')}) for 0 .. 8;
is( on( $coordinator, q{
		SELECT count(DISTINCT (id, at)) FROM (SELECT id, (pnn_fixes(trajectory)).at FROM fed OFFSET 0) f;
		SELECT count(*), max(at) = to_timestamp(1.7e9) FROM rejected;
		SELECT count(*) FROM pnn_models WHERE name = 'fed';
		SELECT pnn_rederive('fed')}),
	"32\n4|t\n5\n32",
	'a live feed is revised, and its model matures');

# A session that has asked before keeps its plans.
is( on( $coordinator, q{
		CREATE TABLE later AS TABLE buses;
		CREATE TEMP TABLE before AS SELECT answers('later');
		SELECT FROM create_distributed_table('later', 'id');
		SELECT count(*) FROM (TABLE before EXCEPT SELECT answers('later')) changed}),
	'0',
	'a table may be distributed between two questions');

my ($shard) = split /\n/,
  on( $workers[0], q{
	SELECT shard_name(logicalrelid, shardid) FROM pg_dist_shard JOIN pg_dist_placement USING (shardid)
	WHERE logicalrelid = 'tracks'::regclass AND groupid = (SELECT groupid FROM pg_dist_local_group)});
my $open = $coordinator->background_psql('postgres');

$open->query_safe('SET client_min_messages = error; BEGIN;' . import_sql('tracks', 'false'));
like(
	error_on($workers[0], q{SET statement_timeout = '2s';} . import_sql($_, 'false')),
	qr/statement timeout/,
	"an import into $_ on a worker waits for one on the coordinator") for 'tracks', $shard;
is(answers($workers[0], 'postgres', 'tracks'), $single, 'questions do not wait');
$open->quit;
like(on($workers[0], import_sql($shard, 'false')), qr/stored,0/, 'and then goes ahead');

# The build waits for the reader's snapshot, and would wait for that of an import too.
my ($reader, $builder) = map { $coordinator->background_psql('postgres') } 1 .. 2;

$reader->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM buses');
$builder->query_until(qr/begun/, "\\echo begun\nCREATE INDEX CONCURRENTLY ON tracks (id);\n");
$coordinator->poll_query_until('postgres',
	q{SELECT count(*) > 0 FROM pg_locks WHERE locktype = 'virtualxid' AND NOT granted});
like(
	error_on($coordinator, import_sql('tracks', 'true')),
	qr/index of this Citus table is being built/,
	'an import gives way to an index build');
$reader->quit;
is($builder->query_safe('SELECT bool_and(indisvalid) FROM pg_index'), 't', 'which then finishes');
$builder->quit;

like(
	error_on($coordinator, 'BEGIN ISOLATION LEVEL REPEATABLE READ;' . import_sql('tracks', 'true')),
	qr/above READ COMMITTED/,
	'an import that could miss another is refused');

on( $coordinator, q{
	CREATE TABLE by_time (LIKE buses INCLUDING INDEXES) PARTITION BY RANGE (pnn_start(trajectory));
	CREATE TABLE early PARTITION OF by_time FOR VALUES FROM (MINVALUE) TO ('2024-05-01 08:31+00');
	CREATE TABLE late PARTITION OF by_time FOR VALUES FROM ('2024-05-01 08:31+00') TO (MAXVALUE);
	SELECT create_distributed_table('by_time', 'id', colocate_with => 'tracks')});
on($coordinator, import_sql('by_time', q{extract(epoch FROM at)::bigint / 120 % 40 = 16}));
on( $coordinator, q{
	INSERT INTO inbox TABLE pings;
	SELECT run_command_on_colocated_placements('by_time', 'inbox',
		$$SELECT count(*) FROM pnn_import(%L, 'TABLE %s', 'town', max_gap => '1 h')$$)});
is(answers($coordinator, 'postgres', 'by_time'), $single, 'shards by time can import side by side');

on( $coordinator, q{
	SELECT pnn_register('fitted', pnn_fit(pnn_get_model('town'), 'buses'));
	UPDATE buses SET trajectory = pnn_rebind(trajectory, 'fitted');
	SELECT run_command_on_shards('tracks',
		$$UPDATE %s SET trajectory = pnn_rebind(trajectory, 'fitted')$$)});
my $fitted = answers($coordinator, 'postgres', 'buses');

isnt($fitted, $single, 'another model gives other answers');
is(answers($coordinator, 'postgres', 'tracks'), $fitted, 'rows can be moved to it');

my $nobody = q{SELECT FROM pnn_exists('tracks', pnn_query(ST_Point(0, 0, 4326), now()))};

for my $node ($coordinator, $workers[0])
{
	is(on($node, "$nobody; SELECT code FROM pnn_messages()"),
		'nobody_present', 'the node that was asked keeps the messages');
	like(
		error_on($node, "SET pnn.extra_errors = 'all'; $nobody"),
		qr/ERROR:  nobody in public.tracks/,
		'and raises them as errors');
}

# Parked buses, far more on each shard than it may send.
on( $coordinator, q{
	INSERT INTO buses
	SELECT 'parked ' || n, pnn_trajectory('fitted', ST_SetSRID(ST_MakeLine(
		ST_MakePointM(x, y, 1714552200), ST_MakePointM(x, y, 1714552230)), 4326))
	FROM generate_series(0, 4899) n,
		 LATERAL (SELECT -97.759 + n % 70 * 5.5e-4 AS x, 30.251 + n / 70 * 5.5e-4 AS y) place;
	INSERT INTO tracks SELECT * FROM buses WHERE id LIKE 'parked%'});

my $place = 'ST_Point(-97.735, 30.272, 4326)';

for my $question (
	"pnn_exists(%s, pnn_query($place, '2024-05-01 08:30+00'))",
	"pnn_exists(%s, pnn_query($place, '2024-05-01 08:30+00'), k => 30)",
	"pnn_exists(%s, pnn_query($place, '[2024-05-01 08:28+00, 2024-05-01 08:33+00]'), k => 2)",
	"pnn_exists(%s, pnn_query($place, '[2024-05-01 07:58+00, 2024-05-01 08:31+00]'), samples => 99)",
	"pnn_within(%s, pnn_query($place, '2024-05-01 08:30+00'), 200)")
{
	my (undef, $expected, $log) = $coordinator->psql('postgres',
		'SET client_min_messages = debug1; SELECT ' . sprintf $question, q{'buses'});
	my ($used) = $log =~ /pnn: (\d+) rows/;
	my $shipped = 0;

	on($_, 'SELECT pg_stat_statements_reset()') for @workers;
	is(on($coordinator, 'SELECT ' . sprintf $question, q{'tracks'}), $expected, $question);
	$shipped += on($_, q{SELECT sum(rows) FROM pg_stat_statements WHERE query ~ 'tracks_\d'})
	  for @workers;
	note "$shipped rows shipped, $used used";
	ok($shipped > 0 && $shipped <= 10 * $SHARDS + 3 * $used, 'few rows are shipped');
}

done_testing();
