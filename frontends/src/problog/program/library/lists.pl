% Lists. Those with no clause here are native, because tables would hold each of their answers once
% for every item before it.

:- module(lists, [
    member/2, memberchk/2, append/2, append/3, prefix/2, select/3, selectchk/3, select/4,
    selectchk/4, nextto/3, delete/3, nth0/3, nth1/3, nth0/4, nth1/4, last/2, proper_length/2,
    same_length/2, reverse/2, permutation/2, flatten/2, max_member/2, min_member/2, sum_list/2,
    sumlist/2, max_list/2, min_list/2, numlist/3, is_set/1, list_to_set/2, intersection/3, union/3,
    subset/2, subtract/3, enum_groups/3, select_uniform/4, select_weighted/4, select_weighted/5
]).

memberchk(Item, List) :- member(Item, List), !.

append(Front, Back, Whole) :-
    (   proper_length(Front, _) -> prepended(Front, Back, Whole)
    ;   proper_length(Whole, Total) ->
        ( proper_length(Back, Rest) -> Count is Total - Rest, Count >= 0 ; between(0, Total, Count) ),
        split_at(Count, Whole, Front, Back)
    ;   Front = [], Back = Whole
    ;   Front = [Item|Items], Whole = [Item|Later], append(Items, Back, Later)
    ).

append([], []).
append([List|Lists], Whole) :- append(List, Rest, Whole), append(Lists, Rest).

prefix(Front, Whole) :- append(Front, _, Whole).

select(Item, List, Rest) :- nth0(_, List, Item, Rest).

selectchk(Item, List, Rest) :- nth0(Index, List, Item), !, nth0(Index, List, _, Rest).

select(Old, Olds, New, News) :- nth0(Index, Olds, Old, Rest), nth0(Index, News, New, Rest).

selectchk(Old, Olds, New, News) :- select(Old, Olds, New, News), !.

nextto(Left, Right, List) :- suffix([Left, Right|_], List).

delete([], _, []).
delete([Item|Items], Unwanted, Kept) :-
    ( Item \= Unwanted -> Kept = [Item|Rest] ; Kept = Rest ),
    delete(Items, Unwanted, Rest).

nth0(Index, List, Item) :- nth(0, Index, List, Item).

nth1(Index, List, Item) :- nth(1, Index, List, Item).

nth0(Index, List, Item, Rest) :-
    (   \+ proper_length(List, _), proper_length(Rest, Count)
    ->  between(0, Count, Index),
        split_at(Index, Rest, Front, Back),
        prepended(Front, [Item|Back], List)
    ;   nth0(Index, List, Item),
        split_at(Index, List, Front, [_|Back]),
        prepended(Front, Back, Rest)
    ).

nth1(Position, List, Item, Rest) :-
    (   var(Position) -> nth0(Index, List, Item, Rest), Position is Index + 1
    ;   Index is Position - 1, nth0(Index, List, Item, Rest)
    ).

last(List, Item) :- suffix([Item], List).

same_length(Left, Right) :-
    (   proper_length(Right, Count) -> length(Left, Count)
    ;   length(Left, Count), length(Right, Count)
    ).

reverse(List, Reversed) :-
    (   proper_length(List, _) -> reversed(List, Reversed)
    ;   same_length(List, Reversed), reversed(Reversed, List)
    ).

permutation(List, Other) :-
    (   proper_length(List, _) -> arranged(List, Other)
    ;   length(Other, _), arranged(Other, List)
    ).

arranged([], []).
arranged(List, [First|Others]) :- select(First, List, Rest), arranged(Rest, Others).

flatten(Nested, Flat) :- leaves(Nested, [], Flat).

leaves(Tree, Later, Leaves) :-
    (   var(Tree) -> Leaves = [Tree|Later]
    ;   Tree = [] -> Leaves = Later
    ;   Tree = [First|Others] -> leaves(Others, Later, Rest), leaves(First, Rest, Leaves)
    ;   Leaves = [Tree|Later]
    ).

max_member(Greatest, List) :- msort(List, Sorted), last(Sorted, Greatest).

min_member(Least, List) :- msort(List, [Least|_]).

sum_list(Numbers, Sum) :- combined(+, [0|Numbers], Expression), Sum is Expression.

sumlist(Numbers, Sum) :- sum_list(Numbers, Sum).

max_list(Numbers, Max) :- combined(max, Numbers, Expression), Max is Expression.

min_list(Numbers, Min) :- combined(min, Numbers, Expression), Min is Expression.

is_set(List) :- proper_length(List, Count), sort(List, Set), length(Set, Count).

intersection([], _, []).
intersection([Item|Items], Others, Common) :-
    ( memberchk(Item, Others) -> Common = [Item|Rest] ; Common = Rest ),
    intersection(Items, Others, Rest).

subtract([], _, []).
subtract([Item|Items], Others, Left) :-
    ( memberchk(Item, Others) -> Left = Rest ; Left = [Item|Rest] ),
    subtract(Items, Others, Rest).

union(Left, Right, Union) :- subtract(Left, Right, Extra), append(Extra, Right, Union).

subset(Part, Whole) :- intersection(Part, Whole, Part).

enum_groups(Pairs, Key, Values) :- grouped(Key, Value, '$member'((Key, Value), Pairs), Values).

% The list of Item in each world, for each Key that Goal gives there.
grouped(Key, Item, Goal, Items) :-
    proofs(Key, Item, Goal, Groups),
    member(Key-Candidates, Groups),
    pick(Candidates, Items),
    Items \= [].

select_uniform(Id, Values, Value, Rest) :- select_weighted(Id, uniform, Values, Value, Rest).

select_weighted(Id, Weights, Values, Value, Rest) :-
    selection(Id, Weights, Values, Index, Value),
    nth0(Index, Values, _, Rest).

select_weighted(Id, Pairs, Value, Rest) :-
    unzipped(Pairs, Weights, Values),
    select_weighted(Id, Weights, Values, Value, Rest).

% A choice belongs to the clause that makes it, so every kind of selection goes through this one.
selection(Id, Weights, Values, Index, Value) :-
    choose(Id, Weights, Values, Outcomes),
    member(Outcome-(Index-Value), Outcomes),
    assume(Outcome).

unzipped([], [], []).
unzipped([(Weight, Value)|Pairs], [Weight|Weights], [Value|Values]) :-
    unzipped(Pairs, Weights, Values).

% Each answer of these predicates has a list of its own, and together those take quadratic memory.
% The engine calls the forms below where nothing reads that list. See `engine/unread.rs`.

select_unread(Item, List, _) :- nth0(_, List, Item).

nth0_unread(Index, List, Item, _) :- nth0(Index, List, Item).

nth1_unread(Position, List, Item, _) :-
    ( var(Position) -> nth1(Position, List, Item) ; nth1(Position, List, Item, _) ).

append_unread(_, Back, Whole) :-
    ( proper_length(Whole, _) -> suffix(Back, Whole) ; append(_, Back, Whole) ).

select_uniform_unread(Id, Values, Value, _) :- selection(Id, uniform, Values, _, Value).

select_weighted_unread(Id, Weights, Values, Value, _) :- selection(Id, Weights, Values, _, Value).

select_weighted_unread(Id, Pairs, Value, _) :-
    unzipped(Pairs, Weights, Values),
    selection(Id, Weights, Values, _, Value).
