% Applies a predicate to the list of a goal's answers, by group.

:- module(aggregate, [aggregate/5, sum/2, avg/2, min/2, max/2]).

aggregate(Function, Item, Group, Goal, (Group, Value)) :-
    grouped(Group, Item, Goal, Items),
    call(Function, Items, Value).

sum(Numbers, Sum) :- sum_list(Numbers, Sum).

avg(Numbers, Mean) :- sum_list(Numbers, Sum), length(Numbers, Count), Mean is Sum / Count.

min(Numbers, Min) :- min_list(Numbers, Min).

max(Numbers, Max) :- max_list(Numbers, Max).
