% A burglary or an earthquake sets off the alarm, and a neighbour who hears it calls.
0.1::burglary.
0.2::earthquake.
0.7::hears_alarm(X) :- neighbour(X).

neighbour(mary).
neighbour(john).

alarm :- burglary.
alarm :- earthquake.
calls(X) :- alarm, hears_alarm(X).

evidence(calls(john)).
query(burglary).
query(earthquake).
