% A soft cut: `cut(r(A))` tries `r(Index, A)` by rising Index, and in each world keeps the answers
% of the first Index that has any.

:- module(cut, [cut/1, cut/2]).

cut(Goal) :- cut(Goal, _).

cut(Goal, Index) :-
    Goal =.. [Name|Args],
    Numbered =.. [Name, Number|Args],
    findall(Number, clause(Numbered, _), Numbers),
    sort(Numbers, Indices),
    first_answering(Indices, Name, Args, Index).

first_answering([First|Later], Name, Args, Index) :-
    Goal =.. [Name, First|Args],
    ( call(Goal), Index = First ; \+ call(Goal), first_answering(Later, Name, Args, Index) ).
