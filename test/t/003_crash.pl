#!/usr/bin/perl
# A crash during inserts loses no committed row and leaves the index right.
use strict;
use warnings;

use Fleet qw(start_fleet answers index_agrees);
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_fleet('crash', settings => 'wal_consistency_checking = gist');
my $answers = answers($node, 'postgres', 'buses');
my $script = $node->basedir . '/insert.sql';

$node->safe_psql(
	'postgres', q{
	CREATE TABLE copies (batch bigint, LIKE buses);
	CREATE INDEX ON copies USING gist (trajectory);
});
append_to_file($script, 'INSERT INTO copies SELECT txid_current(), * FROM buses');

my $batch_rows = $node->safe_psql('postgres', 'SELECT count(*) FROM buses');
my $count = 'SELECT count(*) FROM copies';
my $committed = 0;

for my $crash (1 .. 3)
{
	my $log;
	my $inserts = IPC::Run::start(
		[ 'pgbench', '-n', '--client=2', '--time=60', '-f', $script, $node->connstr('postgres') ],
		'>&', \$log);

	$node->poll_query_until('postgres', "SELECT ($count) > $committed + 10 * $batch_rows")
	  or die "the inserts do not get on: $log";
	$committed = $node->safe_psql('postgres', $count);
	$node->stop('immediate');
	$inserts->finish;
	like($log, qr/aborted/, "crash $crash: it hit running inserts");

	$node->start;
	cmp_ok($node->safe_psql('postgres', $count), '>=', $committed, "crash $crash: no row is lost");
	is( $node->safe_psql(
			'postgres', 'SELECT DISTINCT count(*) FROM copies GROUP BY batch'),
		$batch_rows,
		"crash $crash: no half transaction is left");
	index_agrees($node, 'copies', "crash $crash");

	# The probes marked the entries of aborted rows as dead, and the next inserts would remove them.
	# PostgreSQL 18 fails its own consistency check when it replays that, for any type.
	$node->safe_psql('postgres', 'VACUUM (INDEX_CLEANUP ON) copies');
}

is(answers($node, 'postgres', 'buses'), $answers, 'the answers are as before');

done_testing();
