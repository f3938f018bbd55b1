% What every program may call, and may also define for itself. Those with no clause here are native.

:- module(prelude, [
    forall/2, ignore/1, possible/1, msort/2, keysort/2, copy_term/2, term_variables/2, string/1,
    atom_length/2, atom_chars/2, atom_codes/2, atom_concat/3, atomic_list_concat/2,
    atomic_list_concat/3, try_call/1, cmd_args/1
]).

forall(Condition, Action) :- \+ (Condition, \+ Action).

ignore(Goal) :- ( Goal -> true ; true ).

try_call(Goal) :- defined(Goal), call(Goal).

cmd_args([]).

possible(Goal) :- undrawn(('$proofs'(Goal, Goal, Goal, Groups), '$member'(Goal-_, Groups))).

atomic_list_concat(Parts, Atom) :- atomic_list_concat(Parts, '', Atom).
