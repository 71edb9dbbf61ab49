"""Copies of a Box2D world, each built anew from its bodies and joints.

Box2D does not let its solver's last impulses be set, nor how long a body has lain still. So a copy
is close to its original but not equal. Two copies of one frozen world are equal.
"""

import functools
import weakref
from types import SimpleNamespace
from typing import Any

import Box2D

from ..reducers import Reduced, Reducer, refusing
from .engine import Engine, Hold

Settings = dict[str, Any]
Items = tuple[tuple[str, Any], ...]
Pair = tuple[tuple[int, int], ...]  # two fixtures, each by the number of its body and its own
_WORLD = "gravity warmStarting continuousPhysics subStepping autoClearForces"
_BODY = (
    "type position angle linearDamping angularDamping fixedRotation bullet active gravityScale "
    "awake"
)
_MOTION = "linearVelocity angularVelocity sleepingAllowed"
_MATERIAL = "density friction restitution"
_FILTER = "categoryBits maskBits groupIndex"
_JOINT = "motorSpeed collideConnected"
_SHAPES = {
    Box2D.b2CircleShape: "radius pos",
    Box2D.b2PolygonShape: "vertices",
    Box2D.b2EdgeShape: "vertex0 vertex1 vertex2 vertex3 hasVertex0 hasVertex3",
}
_CALLBACKS = (
    *(Box2D.b2ContactListener, Box2D.b2ContactFilter, Box2D.b2DestructionListener),
    *(Box2D.b2RayCastCallback, Box2D.b2QueryCallback),
)
_LISTENERS = "contactListener", "contactFilter", "destructionListener"
_SEQUENCES = Box2D.b2Vec2, list
_REHEARSALS = 5


def _read(source: Any, names: str) -> Settings:
    values = {name: getattr(source, name) for name in names.split()}
    return {k: tuple(v) if isinstance(v, _SEQUENCES) else v for k, v in values.items()}


def _write(target: Any, settings: Settings) -> None:
    for name, value in settings.items():
        setattr(target, name, value)


def _attributes(value: Any) -> Settings:
    """Those that Python code has added."""
    return {k: v for k, v in vars(value).items() if k != "this" and not k.startswith("_b2")}


def _describe_fixture(fixture: Any) -> tuple[Any, Items, Items]:
    """Or a definition of one."""
    is_made, shape = isinstance(fixture, Box2D.b2Fixture), fixture.shape
    if type(shape) not in _SHAPES:
        raise TypeError(f"Box2D's {type(shape).__name__} is unknown to miuct")
    settings = _read(fixture, _MATERIAL)
    settings |= _read(fixture.filterData if is_made else fixture.filter, _FILTER)
    settings["isSensor"] = fixture.sensor if is_made else fixture.isSensor
    return type(shape), tuple(_read(shape, _SHAPES[type(shape)]).items()), tuple(settings.items())


def _fixture_definition(kind: Any, shape: Items, settings: Items) -> Any:
    return Box2D.b2FixtureDef(shape=kind(**dict(shape)), **dict(settings))


_shared_definition = functools.lru_cache(maxsize=1024)(_fixture_definition)  # Box2D only reads it


def _describe_body(body: Any) -> tuple[Any, ...]:
    fixtures = list(map(_describe_fixture, body.fixtures))
    mass = _read(body.massData, "mass center I")
    return _read(body, _BODY), fixtures, mass, _read(body, _MOTION)


def _describe_joint(joint: Any) -> Settings:
    if not isinstance(joint, Box2D.b2RevoluteJoint):
        raise TypeError(f"Box2D's {type(joint).__name__} is unknown to miuct")
    return _read(joint, _JOINT) | {
        "localAnchorA": tuple(joint.GetLocalAnchorA()),
        "localAnchorB": tuple(joint.GetLocalAnchorB()),
        "referenceAngle": joint.GetReferenceAngle(),
        "maxMotorTorque": joint.GetMaxMotorTorque(),
        "enableMotor": joint.motorEnabled,
        "enableLimit": joint.limitEnabled,
        "lowerAngle": joint.lowerLimit,
        "upperAngle": joint.upperLimit,
    }


class _World(Box2D.b2World):
    """Its listener knows of the original's contacts, and is told at the first step what differs."""

    heard_of: list[Pair] | None = None  # the original's contacts, until then
    is_cold = True  # until then too

    def _warm_up(self, *arguments: Any) -> None:
        """Box2D starts from the impulses of its last step, so this rehearses the first one."""
        self.is_cold = False
        bodies = [body for body in self.bodies if body.type != Box2D.b2_staticBody]
        starts = [_read(body, "linearVelocity angularVelocity") for body in bodies]
        for body, start in zip(bodies, starts, strict=True):
            start["transform"] = tuple(body.position), body.angle
        asleep = [body for body in bodies if not body.awake]
        settings = _read(self, "contactListener autoClearForces")
        may_sleep = self.GetAllowSleeping()
        _write(self, {"contactListener": None, "autoClearForces": False})
        self.SetAllowSleeping(False)
        for _ in range(_REHEARSALS):
            super().Step(*arguments)
            for body, start in zip(bodies, starts, strict=True):
                _write(body, start)
        super().Step(0, 0, 0)  # finds the contacts of the start again
        self.SetAllowSleeping(may_sleep)
        for body in asleep:
            body.awake = False
        _write(self, settings)

    def _tell_listener(self) -> None:
        heard_of, self.heard_of = self.heard_of, None
        if heard_of is None or self.contactListener is None:
            return
        touching = _Layout(self).touching() if self.contactCount else {}
        for pair, contact in touching.items():
            if pair not in heard_of:
                self.contactListener.BeginContact(contact)
        for pair in heard_of:
            if pair not in touching:
                first, second = (self.bodies[body].fixtures[number] for body, number in pair)
                self.contactListener.EndContact(SimpleNamespace(fixtureA=first, fixtureB=second))

    def Step(self, *arguments: Any) -> None:
        if self.is_cold and arguments[0]:
            self._warm_up(*arguments)
            self._tell_listener()
        super().Step(*arguments)

    def DestroyBody(self, body: Any) -> None:
        self._tell_listener()
        super().DestroyBody(body)

    def __del__(self) -> None:
        for body in self.bodies:  # Box2D would never let go of it
            body.ClearUserData()


def _build(settings: Settings, bodies: list[Any], joints: list[Any]) -> SimpleNamespace:
    world = _World(**settings)
    built = SimpleNamespace(world=world, bodies=[], joints=[])
    for place, fixtures, mass, motion in bodies:
        built.bodies.append(body := world.CreateBody(**place))
        for fixture in fixtures:
            body.CreateFixture(_shared_definition(*fixture))
        if mass["mass"] and mass != _read(body.massData, "mass center I"):
            body.massData = Box2D.b2MassData(**mass)
        _write(body, motion)
    for first, second, joint in joints:
        ends = {"bodyA": built.bodies[first], "bodyB": built.bodies[second]}
        built.joints.append(world.CreateJoint(Box2D.b2RevoluteJointDef(**ends, **joint)))
    world.Step(0, 0, 0)  # finds the contacts, and moves nothing
    for body, (place, *_) in zip(built.bodies, bodies, strict=True):
        if not place["awake"]:
            body.awake = False
    return built


def _give_user_data(built: SimpleNamespace, data: dict[int, Any]) -> None:
    for number, value in data.items():
        built.bodies[number].userData = value


def _part(built: SimpleNamespace, group: str, number: int) -> Any:
    return getattr(built, group)[number]


def _callback(kind: Any) -> Any:
    callback = kind.__new__(kind)
    next(base for base in _CALLBACKS if issubclass(kind, base)).__init__(callback)
    return callback


def _reduce_callback(callback: Any) -> Reduced:
    """The points that a ray has left in it are in memory that Box2D has used again since."""
    state = _attributes(callback)
    state |= {k: (0, 0) for k, v in state.items() if type(v) is Box2D.b2Vec2 and not v.thisown}
    return _callback, (type(callback),), state, None, None, _write


class _Layout:
    """Numbers the parts of a world. Python may have several objects for each."""

    def __init__(self, world: Any) -> None:
        self.world, self.bodies, self.joints = world, world.bodies, world.joints
        parts = *enumerate(self.bodies), *enumerate(self.joints)
        self._numbers = {int(part.this): number for number, part in parts}

    def number(self, part: Any) -> int:
        return self._numbers[int(part.this)]

    def _fixture(self, fixture: Any) -> tuple[int, int]:
        addresses = [int(other.this) for other in fixture.body.fixtures]
        return self.number(fixture.body), addresses.index(int(fixture.this))

    def touching(self) -> dict[Pair, Any]:
        contacts = [contact for contact in self.world.contacts if contact.touching]
        return {tuple(sorted(map(self._fixture, (x.fixtureA, x.fixtureB)))): x for x in contacts}

    def reduce(self) -> Reduced:
        settings = _read(self.world, _WORLD) | {"doSleep": self.world.GetAllowSleeping()}
        bodies = list(map(_describe_body, self.bodies))
        joints = [
            (self.number(joint.bodyA), self.number(joint.bodyB), _describe_joint(joint))
            for joint in self.joints
        ]
        fixtures = [fixture for body in self.bodies for fixture in body.fixtures]
        if any(part.userData is not None for part in (*fixtures, *self.joints)):
            raise TypeError("miuct copies the userData of Box2D's bodies only")
        data = {n: x.userData for n, x in enumerate(self.bodies) if x.userData is not None}
        return _build, (settings, bodies, joints), data, None, None, _give_user_data


class Physics(Engine):
    is_exact = False

    def __init__(self) -> None:
        # By a world's address. A pickler keeps each alive, so that it builds the world only once.
        self._layouts = weakref.WeakValueDictionary[int, _Layout]()

    def start(self) -> None:
        self._layouts.clear()

    def reducer_for(self, kind: type, hold: Hold | None) -> Reducer:
        reducers: dict[Any, Reducer] = {
            _Layout: _Layout.reduce,
            Box2D.b2World: self._world,
            Box2D.b2Body: lambda body: self._part(body, body.world, "bodies"),
            Box2D.b2Joint: lambda joint: self._part(joint, joint.bodyA.world, "joints"),
            Box2D.b2Vec2: lambda vector: (Box2D.b2Vec2, tuple(vector)),
            Box2D.b2FixtureDef: lambda x: (_fixture_definition, _describe_fixture(x)),
            _CALLBACKS: _reduce_callback,
        }
        unknown = refusing(f"Box2D's {kind.__name__} is unknown to miuct")
        return next((x for base, x in reducers.items() if issubclass(kind, base)), unknown)

    def _layout(self, world: Any) -> _Layout:
        layout = self._layouts.get(int(world.this)) or _Layout(world)
        self._layouts[int(world.this)] = layout
        return layout

    def _world(self, world: Any) -> Reduced:
        layout, state = self._layout(world), _attributes(world)
        state |= {name: x for name in _LISTENERS if (x := getattr(world, name)) is not None}
        state.pop("is_cold", None)
        if state.get("heard_of") is None:
            state["heard_of"] = sorted(layout.touching())
        return getattr, (layout, "world"), dict(sorted(state.items())), None, None, _write

    def _part(self, part: Any, world: Any, group: str) -> Reduced:
        layout = self._layout(world)
        return _part, (layout, group, layout.number(part)), _attributes(part), None, None, _write
