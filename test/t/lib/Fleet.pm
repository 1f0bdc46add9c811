# Servers that hold the fleet of fleet.sql, and checks that they share.
package Fleet;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(start_server start_fleet answers index_agrees);

sub start_server
{
	my ($name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(extra => [ '--encoding=UTF8', '--locale=C' ], %options);
	$node->append_conf('postgresql.conf', "timezone = 'UTC'\nlog_statement = none");
	$node->append_conf('postgresql.conf', $options{settings} // '');
	$node->start;
	return $node;
}

sub start_fleet
{
	my (@arguments) = @_;
	my $node = start_server(@arguments);

	$node->safe_psql('postgres', slurp_file('fleet.sql'));
	return $node;
}

# Dies if there is too little to tell a difference by.
sub answers
{
	my ($node, $database, $source) = @_;
	my $answers = $node->safe_psql($database, "SELECT answers('$source')");

	die "no uncertain answers from $source" unless $answers =~ /exists \("bus \d+",0\.\d/;
	return $answers;
}

# Asks many questions of both operators, through the index and without it.
sub index_agrees
{
	my ($node, $table, $name) = @_;
	my $probe = qq{
		SELECT (SELECT md5(string_agg(ctid::text, ',' ORDER BY ctid))
				FROM $table WHERE trajectory && query),
			   ARRAY(SELECT trajectory <-> query FROM $table WHERE trajectory && query
					 ORDER BY 1 LIMIT 50)
		FROM generate_series(0, 19) n,
			 pnn_query(ST_Point(-97.75 + 0.001 * n, 30.27, 4326),
					   timestamptz '2024-05-01 08:03+00' + n * interval '3 min') query
	};
	my $indexed = 'SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off;';
	my $sequential = 'SET enable_indexscan = off; SET enable_bitmapscan = off;';

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	like(
		$node->safe_psql('postgres', "$indexed EXPLAIN $probe"),
		qr/Order By: \(trajectory <->/,
		"$name: the probe uses the index");
	is( $node->safe_psql('postgres', "$indexed $probe"),
		$node->safe_psql('postgres', "$sequential $probe"),
		"$name: the index agrees with a sequential scan");
	return;
}

1;
