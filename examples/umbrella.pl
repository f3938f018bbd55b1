% Whether to take an umbrella, given the forecast. Try: kcirc decide examples/umbrella.pl
0.3::rain.
0.8::forecast(wet); 0.2::forecast(dry) :- rain.
0.1::forecast(wet); 0.9::forecast(dry) :- \+rain.

?::umbrella(F) :- forecast(F).
carry :- umbrella(_).
soaked :- rain, \+carry.

utility(carry, -2).
utility(soaked, -20).
