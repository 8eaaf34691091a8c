"""The arrays that travel between the compiled steps. Time is in minutes."""

from __future__ import annotations

from typing import NamedTuple

from netres.base.arrays import Bools, Floats, Ints

EVERYDAY, INJURED = 0, 1  # the streams
DEPARTMENT, SURGERY = 0, 1  # the queues
OWN_WAY, LED = 0, 1  # whether patients go where the policy says
AT_ONCE, GAVE_UP, CARRIED = range(3)  # how they leave: gave up is on waiting for an ambulance
# What becomes of those who join a queue: the wait of those who stay and how far it scatters, the
# share that moves on and their time to care summed, and the share that ends up cut off.
WAIT, SCATTER, MOVED, MOVED_TIME, LOST = range(5)
TIME, SERVICE, CUT_OFF = range(3)  # what is scored of an origin's patients

NOBODY = 1e-9  # fewer patients than this are rounding


class Supply(NamedTuple):
    """What the hospitals can do over the control time."""

    capacity: Floats  # step × queue × hospital, in patients a minute; 0 where closed
    usual_load: Floats  # step × queue × hospital
    everyday_rate: Floats  # queue × hospital, like the next
    hold_min: Floats  # how long a patient holds a station or room; 0 for a single pipeline
    base_wait: Floats  # by hospital, like the rest
    saturated_wait: Floats
    tau1: Floats
    tau2: Floats
    supplies_min: Floats
    trauma: Bools
    minor_only: Bools
    foreseen: Bools  # its waits follow the capacity to come, not that of the moment


class Classes(NamedTuple):
    """The classes in order of priority, and their kinds."""

    queue: Ints
    grade: Ints  # 0 for the minor, 1 for the serious and 2 for the critical
    base_share: Floats  # how much of the base wait the class meets
    rise_share: Floats  # and how much of the transient's rise above it
    by_ambulance: Floats  # the share of its injured who ask for one
    trauma_within: Floats  # it prefers a trauma center that gives care this soon
    first_kind: Ints  # with one more entry, for the end
    severity: Ints  # by kind, like the rest
    share: Floats  # of its class
    survivability: Floats


class Arrivals(NamedTuple):
    patients: Floats  # of each origin, over the whole control time
    stream: Ints  # of each origin
    pace: Floats  # step × class × stream: the share of an origin's patients who set out
    usual_time: Floats  # of each origin: what service is measured against
    classes: Classes


class Routes(NamedTuple):
    """The trips from every origin on one state of the roads. No route is an infinite trip."""

    hospital: Ints  # origin × rank, nearest first
    trip: Floats  # origin × rank
    minutes: Floats  # origin × hospital
    least_trip: Floats  # by origin: the first column of `trip`, in one piece of memory


class Fleet(NamedTuple):
    """The ambulances. Without steps in `size`, nobody needs one."""

    size: Floats  # by step
    evacuees: Floats  # step × hospital: inpatients who become ready for one
    scene_min: float
    handover_min: float
    patience_min: float
    transfers: bool
    accepting_share: float  # of the survivability time: the wait up to which transfers are taken


class Timetable(NamedTuple):
    """Where the `table` policy sends whom. Its rows are period × queue × area."""

    period: Ints  # of each step
    area: Ints  # of each origin; -1 outside the table
    areas: int
    starts: Ints  # of each row, in the next two
    hospital: Ints
    share: Floats


class Rules(NamedTuple):
    policy: int
    step_min: float
    weight: float
    center_delay: float
    center_from_step: int
    compliance: float
    doors_stay: bool  # everyday patients stay at their hospital until it has a backlog


class State(NamedTuple):
    """The region between two steps."""

    queue: Floats  # class × hospital
    cohorts: Ints  # class × hospital × place: the steps in which patients joined, oldest first
    cohort_count: Ints  # class × hospital
    busy: Floats  # queue × hospital: the stations or rooms in use
    transient: Floats  # queue × hospital, like the next
    all_busy: Floats  # the chance of finding none free, beyond that of a usual day
    saturated_min: Floats  # by hospital
    is_open: Bools  # offer × hospital; see `steps.Setting`
    nearest: Ints  # offer × origin: the rank of the nearest that is open, or -1
    own_hospital: Ints  # offer × origin: where those end up who go their own way
    own_trip: Floats
    in_reach: Floats  # by offer: the injured who have a route to one that is open
    calls: Floats  # step × class: the share of the injured who called then and still wait
    first_call: Ints  # by class: the oldest step in `calls`
    returning: Floats  # by step: ambulances that come free
    out: Floats  # one number: ambulances on a run
    evacuees: Floats  # by hospital: those who wait for an ambulance


class Bookings(NamedTuple):
    """One class's assignments in one step, as shares of an origin's patients.

    So an origin with nobody injured still learns what a patient of its own would meet.
    """

    origin: Ints  # unsigned like the next, which spares the check for an index from the end
    hospital: Ints
    share: Floats
    trip: Floats
    drive: Floats  # the trip without the center's delay


class Desk(NamedTuple):
    """What the center works with while it books one class."""

    quote: Floats  # by hospital, like the next five; infinite where closed
    transient: Floats
    ahead: Floats  # patients in the queue or booked who go first
    slack: Floats  # minutes' worth of patients that it can start on in this step
    room: Floats
    asked: Floats
    leaving: Floats  # way × how × stream: the share of an origin's patients
    delay: Floats  # by how: minutes since they set out
    counts: Floats  # by stream: 0 while its patients are only imagined, for a trace
    asking: Ints  # origins
    patients: Floats  # by origin, like the next two: how many are led
    unplaced: Floats
    rank: Ints
    bookings: Bookings
    fates: Floats  # hospital × kind × WAIT…LOST


class Moves(NamedTuple):
    """Patients who left a queue for another, in order. The first `used[0]` are in use."""

    used: Ints
    where: Ints  # move × (step joined, class, hospital left, step, next hospital or -1)
    amounts: Floats  # move × (share of those who joined in that step, minutes on the way)


class Ledger(NamedTuple):
    """Where the patients went."""

    sent: Floats  # step × class × hospital, like the next five; those moved here included
    moved_on: Floats  # of those sent in the step, how many left for another queue
    room: Floats  # how many of the class could have been started on
    served: Floats
    queue: Floats
    wait: Floats
    transient: Floats  # step × queue × hospital, like the next
    all_busy: Floats
    ambulance_wait: Floats  # step × class, like the next three
    calls_waiting: Floats
    carried: Floats
    gave_up: Floats
    ambulances_out: Floats  # by step, like the next two
    evacuees_waiting: Floats
    transferred: Floats


class Scores(NamedTuple):
    """How the patients fared. Each counts in the step of leaving, and at the first hospital."""

    by_origin: Floats  # origin × TIME…CUT_OFF, summed over shares of its patients
    origin_late: Floats  # class × origin, likewise
    by_class: Floats  # class × stream × TIME…CUT_OFF, summed over its patients
    service: Floats  # by step, summed over its patients, like the next two
    patients: Floats
    cut_off: Floats
    late: Floats  # step × stream × kind, the cut off included
    by_hospital: Floats  # hospital × (time, patients who get care)
    hospital_late: Floats  # class × stream × hospital


class Trace(NamedTuple):
    """What a detailed run also records over one stretch of steps. Empty otherwise."""

    service: Floats  # step of the stretch × origin, summed over shares of its patients
    leaving: Floats  # step of the stretch × stream: the sum of those shares
    time: Floats  # by origin, summed over the shares that get care
    cared_for: Floats  # the sum of those shares
    flow: Floats  # origin × hospital
