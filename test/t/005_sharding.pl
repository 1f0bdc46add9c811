#!/usr/bin/perl
# The set-up of examples/sharding answers as one table does, and ships few rows.
use strict;
use warnings;

use Fleet qw(start_server start_fleet answers);
use PostgreSQL::Test::Utils;
use Test::More;

my $coordinator = start_fleet('coordinator');
my (@shards, @variables);

for my $number (0, 1)
{
	my $shard = start_server("shard$number",
		settings => "shared_preload_libraries = 'pg_stat_statements'\nautovacuum = off");

	$shard->safe_psql('postgres', slurp_file('examples/sharding/shard.sql'));
	$shard->safe_psql('postgres', 'CREATE EXTENSION pg_stat_statements');
	push @shards, $shard;
	push @variables, "--set=host$number=" . $shard->host, "--set=port$number=" . $shard->port;
}
$coordinator->safe_psql(
	'postgres',
	slurp_file('examples/sharding/coordinator.sql'),
	extra_params => \@variables);

sub sum_over_shards
{
	my ($sql) = @_;
	my $sum = 0;

	$sum += $_->safe_psql('postgres', $sql) || 0 for @shards;
	return $sum;
}

# The rows that the shards send for one query, and those they read without an index.
sub traffic
{
	for my $shard (@shards)
	{
		$shard->safe_psql('postgres', 'ANALYZE tracks');
		$shard->safe_psql('postgres', 'SELECT pg_stat_reset(), pg_stat_statements_reset()');
	}
	$coordinator->safe_psql('postgres', "SELECT pnn_exists('sharded', downtown())");

	# A backend reports its reads as it exits.
	for my $shard (@shards)
	{
		$shard->poll_query_until('postgres',
			"SELECT idx_scan + seq_scan > 0 FROM pg_stat_user_tables WHERE relname = 'tracks'")
		  or die 'the query did not reach a shard';
	}
	return (
		sum_over_shards("SELECT sum(rows) FROM pg_stat_statements WHERE query LIKE 'FETCH%'"),
		sum_over_shards("SELECT seq_tup_read FROM pg_stat_user_tables WHERE relname = 'tracks'"));
}

# Adds buses that stand at the edge of the town while the question is about its centre.
sub park_buses
{
	my ($first, $last) = @_;

	$coordinator->safe_psql(
		'postgres', qq{
		INSERT INTO sharded
		SELECT 'parked ' || n, pnn_trajectory('town', ST_SetSRID(ST_MakeLine(
			ST_MakePointM(x, y, 1714552200), ST_MakePointM(x, y, 1714552320)), 4326))
		FROM generate_series($first, $last) n,
			 LATERAL (SELECT -97.759 + n % 97 * 4e-5 AS x, 30.251 + n % 89 * 4e-5 AS y) place});
	return;
}

my $single = answers($coordinator, 'postgres', 'buses');

# The second import has to find and rewrite rows on the shards.
for my $half ('<', '>=')
{
	$coordinator->safe_psql(
		'postgres', qq{
		SELECT pnn_import('sharded',
			\$\$SELECT * FROM pings WHERE at $half '2024-05-01 08:31+00'\$\$, 'town')});
}
cmp_ok($_->safe_psql('postgres', 'SELECT count(*) FROM tracks'), '>', 0, 'a shard holds tracks')
  for @shards;
is(sum_over_shards('SELECT count(*) FROM pnn_models'), 0, 'the shards need no model');
is(answers($coordinator, 'postgres', 'sharded'), $single, 'the answers are those of one table');

# Autovacuum analyses no foreign table, so this must hold without fresh statistics.
park_buses(1, 2_000);
my ($shipped_small) = traffic();
park_buses(2_001, 20_000);
my ($shipped_large, $scanned) = traffic();

diag "rows shipped: $shipped_small with 2,000 parked buses, $shipped_large with 20,000";
cmp_ok($shipped_small, '>', 0, 'shipped rows are counted');
cmp_ok($shipped_large, '<=', $shipped_small, 'ten times the table ships no more rows');
is($scanned, 0, 'the shards use their indexes');

my $question = "SELECT * FROM pnn_exists('sharded', downtown())";
my $answer = $coordinator->safe_psql('postgres', $question);

$coordinator->safe_psql('postgres', "ALTER SERVER shard$_ OPTIONS (DROP extensions)") for 0, 1;
cmp_ok((traffic())[0], '>=', 20_000, 'without the extensions option, every row is shipped');
is($coordinator->safe_psql('postgres', $question), $answer, 'and the answer is the same');

# One coordinator's locks do not reach another.
{
	my $other = start_fleet('other');

	$other->safe_psql(
		'postgres',
		slurp_file('examples/sharding/coordinator.sql'),
		extra_params => \@variables);

	my $import = q{SELECT pnn_import('sharded', $$SELECT 'new', at, geom FROM pings
		WHERE vehicle = 'bus 1' AND extract(minute FROM at)::int %% 4 = %d$$, 'town');};
	my $late = $other->background_psql('postgres', on_error_stop => 0);

	$late->query_safe('BEGIN; SELECT count(*) FROM sharded');
	$coordinator->safe_psql('postgres', sprintf $import, 0);
	is($late->query(sprintf($import, 2) . "\n\\echo :LAST_ERROR_SQLSTATE"),
		'40001', 'the guard refuses an import that has missed one from another server');
	$late->quit;
	$other->stop;
}

$shards[1]->stop;
like(
	($coordinator->psql('postgres', $question))[2],
	qr/could not connect to server "shard1"/,
	'a shard that is down is an error, not a smaller answer');

done_testing();
