% Long addition of two numbers whose digits a neural network reads, for kcirc.torch.Layer.
% left(0) and right(0) are the pictures of the units. The argument is the number of digits.

nn(reader, [Picture], Digit, [0,1,2,3,4,5,6,7,8,9])::digit(Picture, Digit).

width(Width) :- cmd_args([Text]), atom_number(Text, Width).

column(Place, Total) :-
    carry(Place, Carry), digit(left(Place), A), digit(right(Place), B), Total is A + B + Carry.

carry(0, 0).
carry(Place, Carry) :- Place > 0, Below is Place - 1, column(Below, Total), Carry is Total // 10.

sum(Place, Digit) :-
    width(Width), Last is Width - 1, between(0, Last, Place),
    column(Place, Total), Digit is Total mod 10.
sum(Width, Carry) :- width(Width), carry(Width, Carry).

query(sum(_, _)).
