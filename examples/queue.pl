% A morning at a counter. Customers keep coming, so the program has no finite grounding.
0.75::another(_).
exponential(0.5)::service(_).

customers(N, N) :- \+another(N).
customers(N, Total) :- another(N), M is N + 1, customers(M, Total).

minutes(0, 0).
minutes(N, Sum) :- N > 0, value(service(N), T), M is N - 1, minutes(M, Rest), Sum is Rest + T.

customers(N) :- customers(1, N).
busy :- customers(N), minutes(N, Sum), Sum > 10.

query(customers(_)).
query(service(1)).
query(busy).
