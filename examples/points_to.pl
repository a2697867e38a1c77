% Andersen's points-to analysis, with fields.
%
%   retrotab run examples/points_to.pl -g "points_to(result, Object)"

:- table (points_to/2, field/3) as retroactive.
:- table aliases/2.

points_to(Var, Object) :- new(Var, Object).
points_to(Var, Object) :- assign(Var, From), points_to(From, Object).
points_to(Var, Object) :- load(Var, Base, Field), points_to(Base, Holder), field(Holder, Field, Object).

field(Holder, Field, Object) :- store(Base, Field, From), points_to(Base, Holder), points_to(From, Object).

aliases(A, B) :- points_to(A, Object), points_to(B, Object), A @< B.

% An object that no field holds.
local(Object) :- new(_, Object), \+ field(_, _, Object).

% The program under analysis:
%
%   head = new Node;  tail = new Node;  apple = new Apple;  pear = new Pear;  log = new Log;
%   head.next = tail;  tail.next = head;  head.item = apple;  tail.item = pear;
%   cursor = head;
%   while (...) cursor = cursor.next;
%   result = cursor.item;

new(head, node1).  new(tail, node2).  new(apple, apple1).  new(pear, pear1).  new(log, log1).

store(head, next, tail).  store(tail, next, head).  store(head, item, apple).  store(tail, item, pear).

assign(cursor, head).

load(cursor, cursor, next).  load(result, cursor, item).
