% A coin is drawn from a bag and tossed twice. Try: kcirc learn examples/coins.pl examples/coins.csv
t(0.5)::bent.
t(0.6)::heads(Toss) :- bent.
0.5::heads(Toss) :- \+bent.
