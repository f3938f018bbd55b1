% Which offices stay online when cables fail? Traffic may go round in circles, and one office is
% known to be cut off.

0.9::cable(hub, north).
0.9::cable(hub, south).
0.8::cable(north, east).
0.7::cable(south, east).
0.6::cable(north, south).

link(A, B) :- cable(A, B) ; cable(B, A).

online(hub).
online(Office) :- link(Office, Next), online(Next).

evidence(online(south), false).

query(online(_)).
