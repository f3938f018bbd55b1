% Calls a goal on each item of a list. The goal may be probabilistic.

:- module(apply, [
    include/3, exclude/3, partition/4, partition/5, convlist/3, maplist/2, maplist/3, maplist/4,
    maplist/5, foldl/4, foldl/5, foldl/6, foldl/7, foldl_noinit/3, scanl/4, scanl/5, scanl/6,
    scanl/7
]).

include(Test, Items, Passed) :- partition(Test, Items, Passed, _).

exclude(Test, Items, Failed) :- partition(Test, Items, _, Failed).

partition(_, [], [], []).
partition(Test, [Item|Items], Passed, Failed) :-
    (   call(Test, Item), Passed = [Item|Yes], Failed = No
    ;   \+ call(Test, Item), Passed = Yes, Failed = [Item|No]
    ),
    partition(Test, Items, Yes, No).

partition(_, [], [], [], []).
partition(Judge, [Item|Items], Less, Equal, Greater) :-
    call(Judge, Item, Order),
    (   Order = (<), [Less, Equal, Greater] = [[Item|Ls], Es, Gs]
    ;   Order = (=), [Less, Equal, Greater] = [Ls, [Item|Es], Gs]
    ;   Order = (>), [Less, Equal, Greater] = [Ls, Es, [Item|Gs]]
    ),
    partition(Judge, Items, Ls, Es, Gs).

convlist(_, [], []).
convlist(Goal, [Item|Items], Results) :-
    ( call(Goal, Item, Result), Results = [Result|Rest] ; \+ call(Goal, Item, _), Results = Rest ),
    convlist(Goal, Items, Rest).

maplist(_, []).
maplist(Goal, [A|As]) :-
    call(Goal, A), maplist(Goal, As).

maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :-
    call(Goal, A, B), maplist(Goal, As, Bs).

maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :-
    call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).

maplist(_, [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds]) :-
    call(Goal, A, B, C, D), maplist(Goal, As, Bs, Cs, Ds).

foldl(_, [], State, State).
foldl(Goal, [A|As], State, Final) :-
    call(Goal, A, State, Next), foldl(Goal, As, Next, Final).

foldl(_, [], [], State, State).
foldl(Goal, [A|As], [B|Bs], State, Final) :-
    call(Goal, A, B, State, Next), foldl(Goal, As, Bs, Next, Final).

foldl(_, [], [], [], State, State).
foldl(Goal, [A|As], [B|Bs], [C|Cs], State, Final) :-
    call(Goal, A, B, C, State, Next), foldl(Goal, As, Bs, Cs, Next, Final).

foldl(_, [], [], [], [], State, State).
foldl(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], State, Final) :-
    call(Goal, A, B, C, D, State, Next), foldl(Goal, As, Bs, Cs, Ds, Next, Final).

foldl_noinit(Goal, [First|Items], Final) :- foldl(Goal, Items, First, Final).

% As in ProbLog, the states that these list do not include the first.
scanl(_, [], _, []).
scanl(Goal, [A|As], State, [Next|Later]) :-
    call(Goal, A, State, Next), scanl(Goal, As, Next, Later).

scanl(_, [], [], _, []).
scanl(Goal, [A|As], [B|Bs], State, [Next|Later]) :-
    call(Goal, A, B, State, Next), scanl(Goal, As, Bs, Next, Later).

scanl(_, [], [], [], _, []).
scanl(Goal, [A|As], [B|Bs], [C|Cs], State, [Next|Later]) :-
    call(Goal, A, B, C, State, Next), scanl(Goal, As, Bs, Cs, Next, Later).

scanl(_, [], [], [], [], _, []).
scanl(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], State, [Next|Later]) :-
    call(Goal, A, B, C, D, State, Next), scanl(Goal, As, Bs, Cs, Ds, Next, Later).
