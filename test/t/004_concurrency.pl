#!/usr/bin/perl
# Sessions that import, register and ask at the same time neither collide nor lose rows.
use strict;
use warnings;

use Fleet qw(start_fleet answers);
use Test::More;

my $node = start_fleet('concurrency');

sub run_at_once
{
	my ($name, $transactions, $sql) = @_;
	my $total = 4 * $transactions;

	$node->pgbench(
		"--no-vacuum --client=4 --transactions=$transactions",
		0, [ qr{processed: $total/$total}, qr{failed transactions: 0 } ],
		[], $name, { $name => $sql });
	return;
}

sub fixes_of
{
	my ($table) = @_;

	return $node->safe_psql('postgres',
		"SELECT DISTINCT id, at, state FROM $table, pnn_fixes(trajectory) ORDER BY 1, 2");
}

$node->safe_psql('postgres', 'CREATE SEQUENCE turns');

# Each turn brings one sixteenth of every track, into a table that does not exist at first.
run_at_once(
	'imports', 4, q{
	SELECT nextval('turns') % 16 AS turn \gset
	SELECT pnn_import('merged', format($$
		SELECT * FROM pings WHERE floor(extract(epoch FROM at) / 300) %% 16 = %s$$, :turn), 'town');
	SELECT pnn_exists('merged', downtown(), samples => 100);
});
is(fixes_of('merged'), fixes_of('buses'), 'every fix is stored');
is( answers($node, 'postgres', 'merged'),
	answers($node, 'postgres', 'buses'),
	'the answers are those of one import');

run_at_once('derivations', 1, q{SELECT pnn_import('derived', 'SELECT * FROM pings')});
is($node->safe_psql('postgres', "SELECT count(*) FROM pnn_models WHERE name = 'derived'"),
	1, 'racing first imports derive one model');

run_at_once(
	'registrations', 10, q{
	SELECT pnn_register('contested',
		pnn_grid_model(ST_MakeEnvelope(0, 0, nextval('turns'), 1), 1, '1 min', 1));
});
is( $node->safe_psql(
		'postgres', q{
		SELECT count(DISTINCT version), count(DISTINCT model::text)
		FROM pnn_models WHERE name = 'contested'}),
	'40|40',
	'every registration has a version of its own');

done_testing();
