% A hidden Markov model: the weather of each day, from whether a colleague carried an umbrella.

0.6::weather(0, sun); 0.4::weather(0, rain).
0.8::weather(Day, sun); 0.2::weather(Day, rain) :- before(Day, Eve), weather(Eve, sun).
0.4::weather(Day, sun); 0.6::weather(Day, rain) :- before(Day, Eve), weather(Eve, rain).

before(Day, Eve) :- Day > 0, Eve is Day - 1.

0.1::umbrella(Day) :- weather(Day, sun).
0.9::umbrella(Day) :- weather(Day, rain).

evidence(umbrella(0), false).
evidence(umbrella(1), true).
evidence(umbrella(2), true).

query(weather(Day, rain)) :- between(0, 3, Day).
