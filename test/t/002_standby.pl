#!/usr/bin/perl
# A streaming standby answers as its primary does, and goes on after promotion.
use strict;
use warnings;

use Fleet qw(start_server answers index_agrees);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = start_server('primary', allows_streaming => 1);
my $standby = PostgreSQL::Test::Cluster->new('standby');

# The standby starts empty, so everything reaches it through the WAL.
$primary->backup('empty');
$standby->init_from_backup($primary, 'empty', has_streaming => 1);
$standby->start;

sub standby_agrees_after
{
	my ($name, $sql) = @_;

	$primary->safe_psql('postgres', $sql);
	$primary->wait_for_catchup($standby);

	my $answers = answers($standby, 'postgres', 'buses');

	is($answers, answers($primary, 'postgres', 'buses'), "$name: the same answers");
	index_agrees($standby, 'buses', $name);
	return $answers;
}

my $before = standby_agrees_after('import', slurp_file('fleet.sql'));
my $after = standby_agrees_after(
	'new model, deletes and VACUUM', q{
	SELECT pnn_register('town',
		pnn_grid_model(ST_MakeEnvelope(-97.76, 30.25, -97.72, 30.29, 4326), 150, '30 s', 10));
	UPDATE buses SET trajectory = pnn_rebind(trajectory, 'town') WHERE id LIKE 'bus 1%';
	DELETE FROM buses WHERE id LIKE 'bus 2%';
	VACUUM buses;
});
isnt($after, $before, 'the changes show in the answers');

my $nobody = q{SELECT FROM pnn_exists('buses', pnn_query(ST_Point(0, 0, 4326), now()))};
my (undef, undef, $error) = $standby->psql('postgres', "SET pnn.extra_errors = 'all'; $nobody");

like($error, qr/ERROR:  nobody in public.buses/, 'the standby raises a doubt as an error');
is($standby->safe_psql('postgres', "$nobody; SELECT code FROM pnn_messages()"),
	'nobody_present', 'the standby keeps its messages');

$standby->promote;
$standby->safe_psql('postgres', q{SELECT pnn_import('buses', 'SELECT * FROM pings')});
is($standby->safe_psql('postgres', 'SELECT count(DISTINCT id) FROM buses'),
	24, 'the promoted standby imports the deleted buses again');

done_testing();
