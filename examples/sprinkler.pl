% The lawn is wet. Did it rain, or did the sprinkler run?
0.2::rain.
0.4::sprinkler.

wet :- rain.
wet :- sprinkler.

evidence(wet).
query(rain).
query(sprinkler).
