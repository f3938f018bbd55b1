% More clauses for `Scope:Goal`, beside the user's own. A scope reaches into conjunctions,
% disjunctions and negations, a list of scopes stands for any of them, and what has no scope holds
% in every one.

Scope:Goal :-
    nonvar(Goal),
    (   Goal = (First, Second) -> Scope:First, Scope:Second
    ;   Goal = (First ; Second) -> ( Scope:First ; Scope:Second )
    ;   Goal = (\+ Inner) -> \+ Scope:Inner
    ;   defined(Goal), call(Goal)
    ).
Scopes:Goal :- nonvar(Scopes), Scopes = [_|_], member(Scope, Scopes), Scope:Goal.
