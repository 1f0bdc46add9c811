#!/usr/bin/perl
# Every way of copying a database keeps its models, its tracks and its answers.
use strict;
use warnings;

use Fleet qw(start_fleet answers);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_fleet('backup');
my $directory = PostgreSQL::Test::Utils::tempdir;

# The stored tracks refer to the older of two versions. pg_restore runs the
# view's query and checks the constraint with an empty search_path.
$node->safe_psql(
	'postgres', q{
	SELECT pnn_register('town', pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 min', 1));
	CREATE MATERIALIZED VIEW nearest AS SELECT * FROM pnn_exists('buses', downtown());
	CREATE TABLE saved AS SELECT * FROM questions('buses') WHERE name <> 'object';
	ALTER TABLE buses ADD CHECK ((trajectory <-> downtown()) >= 0);
});

sub contents
{
	my ($server, $database) = @_;

	return answers($server, $database, 'buses') . $server->safe_psql(
		$database, q{
		SELECT md5(m::text) FROM pnn_models m ORDER BY 1;
		SELECT md5(b::text) FROM buses b ORDER BY 1;
		SELECT * FROM saved ORDER BY name;
		SELECT * FROM nearest ORDER BY id;
		SELECT indexdef FROM pg_indexes WHERE tablename = 'buses' ORDER BY 1;
	});
}

my $original = contents($node, 'postgres');
my %ways = (
	plain => [ ['--format=plain'], [ 'psql', '-Xq', '--set=ON_ERROR_STOP=1', '--file' ] ],
	custom => [ ['--format=custom'], [ 'pg_restore', '--single-transaction' ] ],
	parallel =>
	  [ [ '--format=directory', '--jobs=3' ], [ 'pg_restore', '--exit-on-error', '--jobs=3' ] ]);

for my $way (sort keys %ways)
{
	my ($dump, $restore) = @{ $ways{$way} };

	$node->safe_psql('postgres', "CREATE DATABASE $way");
	$node->command_ok([ 'pg_dump', @$dump, "--file=$directory/$way", 'postgres' ], "$way dump");
	$node->command_ok([ @$restore, "$directory/$way", "--dbname=$way" ], "$way restore");
	is(contents($node, $way), $original, "$way: nothing changed");
	is( $node->safe_psql(
			$way, q{
			DO $$ BEGIN PERFORM pnn_register('town',
				pnn_grid_model(ST_MakeEnvelope(0, 0, 2, 2), 1, '1 min', 1)); END $$;
			SELECT count(*) FROM pnn_states(pnn_get_model('town'))}),
		4,
		"$way: a later registration becomes the newest version");
}

# The tracks go in before their model: input must not need the registry.
for my $table (qw(buses saved pnn_models))
{
	$node->safe_psql('postgres', "COPY $table TO '$directory/$table' (FORMAT binary)");
}
$node->safe_psql('plain', 'TRUNCATE buses, saved, pnn_models');
for my $table (qw(buses saved pnn_models))
{
	$node->safe_psql('plain', "COPY $table FROM '$directory/$table' (FORMAT binary)");
}
is(contents($node, 'plain'), $original, 'binary COPY: nothing changed');

$node->safe_psql('postgres', "DROP DATABASE $_") for keys %ways;
$node->stop;

my $upgraded = PostgreSQL::Test::Cluster->new('upgraded');
my $programs = $node->config_data('--bindir');

$upgraded->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$upgraded->append_conf('postgresql.conf', "timezone = 'UTC'");
command_ok(
	[
		'pg_upgrade', '--no-sync',
		'--old-bindir' => $programs,
		'--old-datadir' => $node->data_dir,
		'--old-port' => $node->port,
		'--new-datadir' => $upgraded->data_dir,
		'--new-port' => $upgraded->port,
		'--socketdir' => $node->host
	],
	'pg_upgrade');
$upgraded->start;
is(contents($upgraded, 'postgres'), $original, 'pg_upgrade: nothing changed');

done_testing();
