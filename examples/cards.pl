% Three cards are dealt from six. What do they add up to, given that one is the six?

:- use_module(library(lists)).

deal(0, _, []).
deal(Count, Deck, [Card|Cards]) :-
    Count > 0,
    select_uniform(Count, Deck, Card, Rest),
    Left is Count - 1,
    deal(Left, Rest, Cards).

hand(Cards) :- numlist(1, 6, Deck), deal(3, Deck, Cards).

total(Sum) :- hand(Cards), sum_list(Cards, Sum).

holds(Card) :- hand(Cards), member(Card, Cards).

evidence(holds(6)).

query(total(_)).
