#!/usr/bin/perl
# A subscriber follows a table that pnn_import made, through updates and deletions.
use strict;
use warnings;

use Fleet qw(start_fleet answers);
use Test::More;

my $publisher = start_fleet('publisher', allows_streaming => 'logical');
my $subscriber = start_fleet('subscriber');
my $connection = $publisher->connstr('postgres');

sub import_where
{
	my ($condition) = @_;

	$publisher->safe_psql('postgres',
		"SELECT pnn_import('live', \$\$SELECT * FROM pings WHERE $condition\$\$, 'town', max_gap => '3 min')"
	);
	return;
}

# Every second fix stands alone at first; the others then join them.
import_where('extract(epoch FROM at)::bigint / 120 % 2 = 0');
$publisher->safe_psql('postgres', 'CREATE PUBLICATION tracks FOR TABLE live, pnn_models');
$subscriber->safe_psql(
	'postgres', qq{
	DELETE FROM pnn_models;
	CREATE TABLE live (LIKE buses INCLUDING ALL);
	CREATE SUBSCRIPTION tracks CONNECTION \$\$$connection\$\$ PUBLICATION tracks}
);
$subscriber->wait_for_subscription_sync($publisher, 'tracks');

my $contents = 'SELECT id, trajectory FROM live ORDER BY 1, 2';
my $count = 'SELECT count(*) FROM live';
my $rows_before = $subscriber->safe_psql('postgres', $count);

import_where('true');
$publisher->wait_for_catchup('tracks');
cmp_ok($subscriber->safe_psql('postgres', $count), '<', $rows_before, 'rows were joined');
is( $subscriber->safe_psql('postgres', $contents),
	$publisher->safe_psql('postgres', $contents),
	'the subscriber has the same rows');
is( answers($subscriber, 'postgres', 'live'),
	answers($publisher, 'postgres', 'buses'),
	'and gives the same answers');

done_testing();
