% ---- Arithmetic as IEC 61131-3 has it ----

%!  wrap(+Low, +High, +Expression, -Value): the value from Low to High that has the same low bits.
wrap(Low, High, Expression, Value) :-
    Value is (Expression - Low) mod (High - Low + 1) + Low.

%!  quotient(+A, +B, -Value), remainder(+A, +B, -Value): towards zero; a divisor of 0 gives 0.
quotient(A, B, Value) :-
    ( B =:= 0 -> Value = 0 ; Value is (A - A rem B) div B ).
remainder(A, B, Value) :-
    ( B =:= 0 -> Value = 0 ; Value is A rem B ).

%!  nearest(+Real, -Integer): ties go to even. What has no 64-bit value gives the least one.
nearest(Expression, Integer) :-
    Real is Expression,
    (   Real >= -(2.0 ** 63), Real < 2.0 ** 63
    ->  Floor is floor(Real),
        Excess is rational(Real) - Floor,
        ( ( 2 * Excess > 1 ; 2 * Excess =:= 1, Floor mod 2 =:= 1 ) -> Integer is Floor + 1 ; Integer = Floor )
    ;   Integer is -(2 ** 63)
    ).

%!  single(+Expression, -Real): rounded to the 32 bits of a REAL.
single(Expression, Real) :-
    Double is float(Expression),
    (   abs(Double) > 0.0, abs(Double) < inf
    ->  Exact is rational(abs(Double)),
        Unit is 2.0 ** (max(msb(numerator(Exact)) - msb(denominator(Exact)), -126) - 23),
        nearest(abs(Double) / Unit, Units),
        ( Units * Unit < 2.0 ** 128 -> Real is copysign(Units * Unit, Double) ; Real is copysign(inf, Double) )
    ;   Real = Double
    ).

% ---- The reachability graph ----

%!  state(?N, ?State): the reachable states, numbered from 1 in the order of their distance from the first.
%!  arc(?From, ?Move, ?Happened, ?To): Move is move(Action, Rule, Picks).
:- dynamic known_state/2, known_arc/4, point/3, edge/3, built/0.

state(N, State) :- build, known_state(N, State).
arc(From, Move, Happened, To) :- build, known_arc(From, Move, Happened, To).

build :- built, !.
build :-
    trie_new(Numbers),
    flag(states, _, 0),
    initial(_, First),
    state_number(Numbers, First, _),
    explore(Numbers, 1),
    build_points,
    assertz(built).

explore(Numbers, From) :-
    (   known_state(From, State)
    ->  forall(tran(Action, Rule, Picks, Happened, State, Next),
               ( state_number(Numbers, Next, To),
                 assertz(known_arc(From, move(Action, Rule, Picks), Happened, To)) )),
        Following is From + 1,
        explore(Numbers, Following)
    ;   true
    ).

state_number(Numbers, State, N) :- trie_lookup(Numbers, State, N), !.
state_number(Numbers, State, N) :-
    flag(states, Count, Count + 1),
    N is Count + 1,
    trie_insert(Numbers, State, N),
    assertz(known_state(N, State)).

% A point is a state together with what happened in the step that led to it. Formulas hold in points.
build_points :-
    trie_new(Points),
    flag(points, _, 0),
    initial(Start, _),
    point_number(Points, 1, Start, _),
    forall(known_arc(_, _, Happened, To), point_number(Points, To, Happened, _)),
    forall(( point(From, N, _), known_arc(N, Move, Happened, M) ),
           ( point_number(Points, M, Happened, To), assertz(edge(From, Move, To)) )).

point_number(Points, N, Happened, Point) :- trie_lookup(Points, N-Happened, Point), !.
point_number(Points, N, Happened, Point) :-
    flag(points, Count, Count + 1),
    Point is Count + 1,
    trie_insert(Points, N-Happened, Point),
    assertz(point(Point, N, Happened)).

% ---- Queries ----

%!  value(?N, ?Name, ?Value): in state N the variable, such as 'cell.valve.open', has that value.
value(N, Name, Value) :- state(N, State), variable(Name, State, Value).

%!  in_state(?N, ?Block, ?Name): in state N the block's ECC is in that state.
in_state(N, Block, Name) :- state(N, State), ecc_state(Block, State, Name).

%!  deadlock(?N): no ECC transition can ever fire again, and this is not the intended end.
deadlock(N) :-
    fired(Fired),
    final(Final),
    satisfying(and(not(Final), not(ef(ex(Fired)))), Deadlocks),
    member(N, Deadlocks).

%!  satisfying(+Formula, -Numbers): the states in which a CTL formula holds.
satisfying(Formula, Numbers) :-
    sat(Formula, Set),
    findall(N, ( point(Point, N, _), in(Point, Set) ), Found),
    sort(Found, Numbers).

%!  holds(+Formula): it holds in the first state.
holds(Formula) :- sat(Formula, Set), in(1, Set).

%!  path(+N, -Moves): a shortest way to state N.
path(N, Moves) :- evidence(ef(state(N)), Moves, _).

% ---- CTL ----
%
% A formula is true, false, is(Name, Value), at(Block, State), state(N), such_that(Goal), which calls Goal with the
% number of a state, or condition(K) from above; not/1, and/2, or/2, implies/2; ex ax ef af eg ag of one formula,
% eu and au of two. All but ex and ax may have a greatest number of steps as a further, first argument.

basic(false, not(true)).
basic(or(F, G), not(and(not(F), not(G)))).
basic(implies(F, G), or(not(F), G)).
basic(ax(F), not(ex(not(F)))).
basic(ef(F), ef(inf, F)).
basic(af(F), af(inf, F)).
basic(eg(F), eg(inf, F)).
basic(ag(F), ag(inf, F)).
basic(eu(F, G), eu(inf, F, G)).
basic(au(F, G), au(inf, F, G)).
basic(ef(Steps, F), eu(Steps, true, F)).
basic(af(Steps, F), not(eg(Steps, not(F)))).
basic(ag(Steps, F), not(ef(Steps, not(F)))).
basic(au(Steps, F, G), and(not(eu(Steps, not(G), and(not(F), not(G)))), af(Steps, G))).

local(true, _, _).
local(is(Name, Value), N, _) :- value(N, Name, Value).
local(at(Block, Name), N, _) :- in_state(N, Block, Name).
local(state(N), N, _).
local(such_that(Goal), N, _) :- call(Goal, N).
local(condition(K), N, Happened) :- known_state(N, State), condition(K, Happened, State).

is_local(Formula) :- memberchk(Formula, [true, is(_, _), at(_, _), state(_), such_that(_), condition(_)]).

% A set of points is a term with one argument for each, which is bound for the members.
empty(Set) :- build, flag(points, Count, Count), functor(Set, set, Count).
in(Point, Set) :- arg(Point, Set, Mark), nonvar(Mark).
marked(Set, Mark, Point) :- arg(Point, Set, Mark).

set_of(Point, Goal, Set) :-
    empty(Set),
    findall(Point, ( point(Point, _, _), \+ \+ Goal ), Members),
    maplist(marked(Set, 0), Members).

sat(Formula, Set) :- basic(Formula, Simpler), !, sat(Simpler, Set).
sat(Formula, Set) :- is_local(Formula), !, set_of(P, ( point(P, N, Happened), local(Formula, N, Happened) ), Set).
sat(not(F), Set) :- !, sat(F, A), set_of(P, \+ in(P, A), Set).
sat(and(F, G), Set) :- !, sat(F, A), sat(G, B), set_of(P, ( in(P, A), in(P, B) ), Set).
sat(ex(F), Set) :- !, sat(F, A), set_of(P, ( edge(P, _, Q), in(Q, A) ), Set).
sat(eu(Steps, F, G), Set) :- !, sat(F, A), sat(G, B), distances(A, B, Steps, Set).
sat(eg(inf, F), Set) :- !, sat(F, A), fair_cycles(A, _, Cycles), distances(A, Cycles, inf, Set).
sat(eg(Steps, F), Set) :- !, sat(F, A), staying(Steps, A, Set).
sat(Formula, _) :- domain_error(ctl_formula, Formula).

% The points from which Goals can be reached within Through, each marked with its distance.
distances(Through, Goals, Steps, Set) :-
    set_of(P, in(P, Goals), Set),
    findall(P, in(P, Goals), Front),
    spread(Front, 1, Steps, Through, Set).

spread(Front, Distance, Steps, Through, Set) :-
    (   ( Front == [] ; Distance > Steps )
    ->  true
    ;   findall(P, ( member(Q, Front), edge(P, _, Q), in(P, Through), \+ in(P, Set) ), Found),
        sort(Found, Next),
        maplist(marked(Set, Distance), Next),
        Further is Distance + 1,
        spread(Next, Further, Steps, Through, Set)
    ).

staying(0, Set, Set) :- !.
staying(Steps, Before, Set) :-
    set_of(P, ( in(P, Before), edge(P, _, Q), in(Q, Before) ), After),
    ( After =@= Before -> Set = After ; Fewer is Steps - 1, staying(Fewer, After, Set) ).

% The points on a fair cycle within a set. Components marks each member of the set with its strong component.
fair_cycles(Within, Components, Cycles) :-
    findall(P, in(P, Within), Members),
    empty(Seen),
    foldl(finish(Within, Seen), Members, [], Order),
    empty(Components),
    maplist(start_component(Within, Components), Order),
    findall(Root-Duty, ( member(P, Members), serves(Components, P, Duty, _, _), arg(P, Components, Root) ), Served),
    sort(Served, Distinct),
    group_pairs_by_key(Distinct, ByRoot),
    duties(Duties),
    findall(Root, member(Root-Duties, ByRoot), Roots),
    empty(Fair),
    maplist(marked(Fair, 0), Roots),
    set_of(P, ( in(P, Components), arg(P, Components, Root), in(Root, Fair) ), Cycles).

finish(Within, Seen, Point, Before, Order) :-
    (   in(Point, Within), \+ in(Point, Seen)
    ->  marked(Seen, 0, Point),
        findall(Next, edge(Point, _, Next), Successors),
        foldl(finish(Within, Seen), Successors, Before, Later),
        Order = [Point|Later]
    ;   Order = Before
    ).

start_component(Within, Components, Root) :- component(Within, Components, Root, Root).
component(Within, Components, Root, Point) :-
    (   in(Point, Within), \+ in(Point, Components)
    ->  marked(Components, Root, Point),
        findall(Previous, edge(Previous, _, Point), Predecessors),
        maplist(component(Within, Components, Root), Predecessors)
    ;   true
    ).

% A cycle must move, and each fair action must be taken on it or be disabled somewhere on it.
duties(Duties) :- findall(serve(Action), fair(Action), Actions), sort([move|Actions], Duties).

serves(Components, Point, Duty, Move, Next) :-
    arg(Point, Components, Root),
    edge(Point, Move, Next),
    arg(Next, Components, Same),
    Same == Root,
    (   Duty = move
    ;   Duty = serve(Action),
        fair(Action),
        ( Move = move(Action, _, _) -> true ; \+ edge(Point, move(Action, _, _), _) )
    ).

%!  evidence(+Formula, -Moves, -Loop): a run from the first state that shows a formula about some path.
%   Loop is none, or the number of the step whose state the run is in again after its last.
evidence(Formula, Moves, Loop) :-
    holds(Formula),
    shown(Formula, 1, 0, Moves, Loop), !.

shown(Formula, _, _, [], none) :- \+ existential(Formula), !.
shown(Formula, P, Step, Moves, Loop) :- basic(Formula, Simpler), !, shown(Simpler, P, Step, Moves, Loop).
shown(not(F), P, Step, Moves, Loop) :- basic(F, Simpler), !, shown(not(Simpler), P, Step, Moves, Loop).
shown(not(not(F)), P, Step, Moves, Loop) :- shown(F, P, Step, Moves, Loop).
shown(not(and(F, G)), P, Step, Moves, Loop) :-
    member(Part, [F, G]), sat(not(Part), Set), in(P, Set), shown(not(Part), P, Step, Moves, Loop).
shown(and(F, G), P, Step, Moves, Loop) :-
    select(Part, [F, G], [Other]), \+ existential(Other), shown(Part, P, Step, Moves, Loop).
shown(ex(F), P, Step, [Move|Moves], Loop) :-
    sat(F, Set), edge(P, Move, Q), in(Q, Set), !, Next is Step + 1, shown(F, Q, Next, Moves, Loop).
shown(eu(Steps, F, G), P, Step, Moves, Loop) :-
    sat(eu(Steps, F, G), Distances),
    arg(P, Distances, Distance),
    descend(Distances, P, Q, Moves, Rest),
    Next is Step + Distance,
    shown(G, Q, Next, Rest, Loop).
shown(eg(inf, F), P, Step, Moves, Loop) :-
    \+ existential(F),
    sat(F, Within),
    fair_cycles(Within, Components, Cycles),
    distances(Within, Cycles, inf, Distances),
    arg(P, Distances, Distance),
    Loop is Step + Distance,
    descend(Distances, P, Entry, Moves, Cycle),
    arg(Entry, Components, Root),
    set_of(Q, ( arg(Q, Components, Same), Same == Root ), Inside),
    duties(Duties),
    round(Duties, Components, Inside, Entry, Entry, Cycle).
shown(eg(Steps, F), P, Step, Moves, Loop) :-
    integer(Steps),
    \+ existential(F),
    (   Steps =:= 0
    ->  Moves = [], Loop = none
    ;   Fewer is Steps - 1, shown(ex(eg(Fewer, F)), P, Step, Moves, Loop)
    ).

existential(Formula) :- existential(Formula, true).
existential(Formula, Sign) :- basic(Formula, Simpler), !, existential(Simpler, Sign).
existential(not(F), Sign) :- !, ( Sign == true -> existential(F, false) ; existential(F, true) ).
existential(and(F, G), Sign) :- !, ( existential(F, Sign) -> true ; existential(G, Sign) ).
existential(Formula, true) :- \+ is_local(Formula).

descend(Distances, Point, End, Moves, Rest) :-
    arg(Point, Distances, Distance),
    (   Distance =:= 0
    ->  End = Point, Moves = Rest
    ;   edge(Point, Move, Next), arg(Next, Distances, Nearer), nonvar(Nearer), Nearer < Distance
    ->  Moves = [Move|More], descend(Distances, Next, End, More, Rest)
    ).

walk(Inside, From, To, Moves, Rest) :-
    set_of(P, P == To, Goal),
    distances(Inside, Goal, inf, Distances),
    descend(Distances, From, _, Moves, Rest).

round([], _, Inside, Point, Entry, Moves) :- walk(Inside, Point, Entry, Moves, []).
round([Duty|Duties], Components, Inside, Point, Entry, Moves) :-
    once(( in(P, Inside), serves(Components, P, Duty, Move, Next) )),
    walk(Inside, Point, P, Moves, [Move|Rest]),
    round(Duties, Components, Inside, Next, Entry, Rest).

% ---- The report ----

:- initialization(main, main).

main :-
    build,
    flag(states, States, States),
    aggregate_all(count, deadlock(_), Deadlocks),
    format("states: ~d~ndeadlocks: ~d~n", [States, Deadlocks]),
    forall(property(Number, Text, Formula), report(Number, Text, Formula)).

report(Number, Text, Formula) :-
    ( holds(Formula) -> Result = true, Claim = Formula ; Result = false, Claim = not(Formula) ),
    format("property ~d is ~w: ~w~n", [Number, Result, Text]),
    (   existential(Claim), evidence(Claim, Moves, Loop)
    ->  format("  run:~n"),
        forall(nth1(Step, Moves, move(Action, Rule, Picks)),
               ( action(Action, Name), format("  step ~d: ~w ~w -- ~w: ~w~n", [Step, Action, Picks, Name, Rule]) )),
        ( Loop == none -> true ; format("  and again from after step ~d~n", [Loop]) )
    ;   true
    ),
    flush_output.
