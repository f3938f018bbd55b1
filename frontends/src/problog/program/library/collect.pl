% `Goal => Group / f(Args...)` calls `collect_f(Goal, Group, Args...)`. The group may be left out.

:- module(collect, [(=>)/2, collect_list/3, collect_list/4]).

(Goal => Request) :-
    ( Request = Group / Collector -> true ; Group = none, Collector = Request ),
    Collector =.. [Suffix|Args],
    atom_concat(collect_, Suffix, Name),
    Call =.. [Name, Goal, Group|Args],
    call(Call).

collect_list(Goal, Item, Items) :- collect_list(Goal, none, Item, Items).

collect_list(Goal, Group, Item, Items) :- grouped(Group, Item, Goal, Items).
