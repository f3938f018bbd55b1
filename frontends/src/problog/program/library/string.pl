% Text. An argument may be an atom, a string or a number, and a result is an atom.

:- module(string, [concat/2, join/3, str2lst/2, lst2str/2, str2int/2, sub_string/5]).

concat(Parts, Text) :- atomic_list_concat(Parts, Text).

join(Separator, Parts, Text) :- atomic_list_concat(Parts, Separator, Text).

str2lst(Text, Characters) :- atom_chars(Text, Characters).

lst2str(Characters, Text) :- atomic_list_concat(Characters, Text).

str2int(Text, Integer) :- atom_number(Text, Integer), integer(Integer).

sub_string(Text, Before, Length, After, Part) :-
    atom_chars(Text, Characters),
    ( var(Part) -> true ; atom_chars(Part, Middle) ),
    append(Front, Rest, Characters), length(Front, Before),
    append(Middle, Back, Rest), length(Middle, Length), length(Back, After),
    ( var(Part) -> atomic_list_concat(Middle, Part) ; true ).
