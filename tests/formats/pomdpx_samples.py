"""A factored model: a robot that knows its room, and a lamp that it can only sense nearby."""


def factor(var, parents, *entries, tag="CondProb"):
    table = "ProbTable" if tag == "CondProb" else "ValueTable"
    body = "".join(
        f"<Entry><Instance>{instance}</Instance><{table}>{numbers}</{table}></Entry>\n"
        for instance, numbers in entries
    )
    head = f"<{tag}><Var>{var}</Var><Parent>{parents}</Parent>"
    return f'{head}<Parameter type="TBL">\n{body}</Parameter></{tag}>\n'


LAMP_MOVES = factor("lamp1", "act lamp0", ("* - -", "identity"), ("go on -", "0.25 0.75"))
ROOM_MOVES = factor("room1", "act room0", ("stay - -", "identity"), ("go * s1", "1"))
REWARD = factor("gain", "act", ("go", "-1"), tag="Func")
LAMP = f"""\
<?xml version="1.0" encoding="ISO-8859-1"?>
<pomdpx version="1.0">
<Discount>0.9</Discount>
<Variable>
<StateVar vnamePrev="room0" vnameCurr="room1" fullyObs="true"><NumValues>2</NumValues></StateVar>
<StateVar vnamePrev="lamp0" vnameCurr="lamp1"><ValueEnum>off on</ValueEnum></StateVar>
<ObsVar vname="eye"><ValueEnum>dark lit</ValueEnum></ObsVar>
<ActionVar vname="act"><ValueEnum>stay go</ValueEnum></ActionVar>
<RewardVar vname="gain"/>
</Variable>
<InitialStateBelief>
{factor("room0", "null", ("s0", "1"))}{factor("lamp0", "null", ("-", "uniform"))}\
</InitialStateBelief>
<StateTransitionFunction>
{ROOM_MOVES}{LAMP_MOVES}\
</StateTransitionFunction>
<ObsFunction>
{factor("eye", "room1 lamp1", ("* * *", "0.5"), ("s1 - -", "1 0 0.2 0.8"))}\
</ObsFunction>
<RewardFunction>
{REWARD}{factor("gain", "room0 lamp0", ("s1 -", "0 4"), tag="Func")}\
</RewardFunction>
</pomdpx>
"""

LAMP_WITH_DIAGRAMS = LAMP.replace(
    LAMP_MOVES,
    """\
<CondProb><Var>lamp1</Var><Parent>act lamp0</Parent><Parameter type="DD">
<DAG><Node var="act">
<Edge val="stay"><SubDAG type="template" idref="same"/></Edge>
<Edge val="go"><Node var="lamp0">
<Edge val="off"><SubDAG type="template" idref="same"/></Edge>
<Edge val="on"><Node var="lamp1">
<Edge val="off"><Terminal>0.25</Terminal></Edge><Edge val="on"><Terminal>0.75</Terminal></Edge>
</Node></Edge></Node></Edge></Node></DAG>
<SubDAGTemplate id="same"><SubDAG type="persistent" var="lamp1"/></SubDAGTemplate>
</Parameter></CondProb>
""",
).replace(
    factor("room0", "null", ("s0", "1")) + factor("lamp0", "null", ("-", "uniform")),
    """\
<CondProb><Var>room0</Var><Parent>null</Parent><Parameter type="DD">
<DAG><SubDAG type="deterministic" var="room0" val="s0"/></DAG></Parameter></CondProb>
<CondProb><Var>lamp0</Var><Parent>room0</Parent><Parameter type="DD">
<DAG><SubDAG type="uniform" var="lamp0"/></DAG></Parameter></CondProb>
""",
)
