"""The same small plant as each tool would write it."""

from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document

FORDIAC_1 = """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE FBType SYSTEM "http://www.holobloc.com/xml/LibraryElement.dtd">
<FBType Comment="Opens &amp; shuts" Name="Gate">
  <InterfaceList>
    <EventInputs>
      <Event Comment="" Name="REQ" Type="Event">
        <With Var="level"/>
      </Event>
    </EventInputs>
    <EventOutputs>
      <Event Comment="" Name="CNF" Type="Event"/>
    </EventOutputs>
    <InputVars>
      <VarDeclaration Comment="" Name="level" Type="INT"/>
    </InputVars>
    <OutputVars>
      <VarDeclaration Comment="" Name="open" Type="BOOL"/>
    </OutputVars>
  </InterfaceList>
  <BasicFB>
    <ECC>
      <ECState Comment="" Name="START" x="100.0" y="100.0"/>
      <ECState Comment="" Name="RUN" x="1500.0" y="100.0">
        <ECAction Algorithm="decide" Output="CNF"/>
      </ECState>
      <ECTransition Comment="" Condition="REQ[level &gt; 0]" Destination="RUN" Source="START" x="800.0" y="0.0"/>
      <ECTransition Comment="" Condition="1" Destination="START" Source="RUN" x="800.0" y="400.0"/>
    </ECC>
    <Algorithm Comment="" Name="decide">
      <ST Text="(* level *)&#13;&#10;open := level &lt; 5;"/>
    </Algorithm>
  </BasicFB>
</FBType>
""".replace("\n", "\r\n")

FORDIAC_2 = """<?xml version="1.0" encoding="UTF-8"?>
<SubAppType Name="Line" Comment="">
\t<SubAppInterfaceList>
\t\t<SubAppEventInputs>
\t\t\t<SubAppEvent Name="GO" Type="Event" Comment="">
\t\t\t</SubAppEvent>
\t\t</SubAppEventInputs>
\t</SubAppInterfaceList>
\t<SubAppNetwork>
\t\t<FB Name="split" Type="E_SPLIT" Comment="" x="100.0" y="200.0">
\t\t\t<Attribute Name="GroupName" Type="STRING" Value="front"/>
\t\t</FB>
\t\t<FB Name="count" Type="E_CTU" Comment="" x="4000.0" y="0.0">
\t\t\t<Parameter Name="PV" Value="3"/>
\t\t</FB>
\t\t<Group Name="front" Comment="" x="1000.0" y="500.0" width="1500.0" height="1200.0">
\t\t</Group>
\t\t<SubApp Name="cell" Comment="" x="4000.0" y="1500.0">
\t\t\t<SubAppInterfaceList>
\t\t\t</SubAppInterfaceList>
\t\t</SubApp>
\t\t<EventConnections>
\t\t\t<Connection Source="GO" Destination="split.EI" Comment="" dx1="80.0" dx2="60.0" dy="400.0"/>
\t\t\t<Connection Source="split.EO1" Destination="count.CU" Comment="counts" dx1="160.0">
\t\t\t\t<Attribute Name="Visible" Type="STRING" Value="false"/>
\t\t\t</Connection>
\t\t</EventConnections>
\t</SubAppNetwork>
\t<Attribute Name="Documentation" Type="CDATA"><![CDATA[<p>A line</p>]]></Attribute>
</SubAppType>
"""

FORDIAC_3 = """<?xml version="1.0" encoding="UTF-8"?>
<FBType Name="Gate">
\t<CompilerInfo packageName="plant::doors">
\t\t<Import declaration="plant::Limits::TOP"/>
\t</CompilerInfo>
\t<InterfaceList>
\t\t<EventInputs>
\t\t\t<Event Name="REQ" Type="Event">
\t\t\t\t<With Var="level"/>
\t\t\t</Event>
\t\t</EventInputs>
\t\t<EventOutputs>
\t\t\t<Event Name="CNF" Type="Event">
\t\t\t</Event>
\t\t</EventOutputs>
\t\t<InputVars>
\t\t\t<VarDeclaration Name="level" Type="INT"/>
\t\t</InputVars>
\t\t<OutputVars>
\t\t\t<VarDeclaration Name="open" Type="BOOL"/>
\t\t</OutputVars>
\t\t<InOutVars>
\t\t\t<VarDeclaration Name="log" Type="INT" ArraySize="0..7"/>
\t\t</InOutVars>
\t</InterfaceList>
\t<BasicFB>
\t\t<ECC>
\t\t\t<ECState Name="START" x="100" y="100">
\t\t\t</ECState>
\t\t\t<ECState Name="RUN" x="1500" y="100">
\t\t\t\t<ECAction Algorithm="decide" Output="CNF"/>
\t\t\t</ECState>
\t\t\t<ECTransition Source="START" Destination="RUN" Condition="REQ[level &gt; 0]" x="800" y="0"/>
\t\t\t<ECTransition Source="RUN" Destination="START" Condition="1" x="800" y="400"/>
\t\t</ECC>
\t\t<Algorithm Name="decide">
\t\t\t<ST><![CDATA[ALGORITHM decide
open := level < 5;
END_ALGORITHM
]]></ST>
\t\t</Algorithm>
\t</BasicFB>
</FBType>
"""

FBDK = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE FBType SYSTEM "http://www.holobloc.com/xml/LibraryElement.dtd" >
<FBType Name="Gate" Comment="A gate" >
  <CompilerInfo header="package fb.rt.plant;" >
  </CompilerInfo>
  <InterfaceList>
    <EventInputs>
      <Event Name="REQ" >
        <With Var="level" />
      </Event>
    </EventInputs>
    <EventOutputs>
      <Event Name="CNF" />
    </EventOutputs>
    <InputVars>
      <VarDeclaration Name="level" Type="INT" />
    </InputVars>
    <OutputVars>
      <VarDeclaration Name="open" Type="BOOL" />
    </OutputVars>
  </InterfaceList>
  <BasicFB>
    <ECC >
      <ECState Name="START" x="111.111" y="100.0" >
      </ECState>
      <ECState Name="RUN" x="1500.0" y="100.0" >
        <ECAction Algorithm="decide" Output="CNF" />
      </ECState>
      <ECTransition Source="START" Destination="RUN" Condition="REQ&#38;!open" x="800.0" y="0.0" />
      <ECTransition Source="RUN" Destination="START" Condition="1" x="800.0" y="400.0" />
    </ECC>
  <Algorithm Name="decide" >
    <ST Text="open:=level&#60;5;&#10;" />
  </Algorithm>
  <Algorithm Name="show" >
    <Other Language="Java" Text="System.out.println(level);&#10;" />
  </Algorithm>
  <Algorithm Name="rung" >
    <LD >
      <Rung Output="open" Expression="level " />
    </LD>
  </Algorithm>
  <Algorithm Name="diagram" >
    <FBD >
      <FB Name="inverter" Type="FB_NOT" x="100.0" y="11.1" />
    </FBD>
  </Algorithm>
  </BasicFB>
</FBType>
"""

FBDK_SYSTEM = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE System SYSTEM "http://www.holobloc.com/xml/LibraryElement.dtd" >
<System Name="Plant" >
  <Application Name="App" >
    <FBNetwork >
      <FB Name="a" Type="E_SPLIT" x="0.0" y="0.0" />
      <FB Name="b" Type="E_CTU" x="1500.0" y="0.0" />
      <FB Name="c" Type="E_SR" x="3000.0" y="0.0" />
      <EventConnections>
        <Connection Source="a.EO1" Destination="b.CU" dx1="55.5" />
        <Connection Source="b.CUO" Destination="c.S" dx1="55.5" />
      </EventConnections>
    </FBNetwork>
  </Application>
  <Device Name="Panel" Type="FRAME_DEVICE" x="200.0" y="11.1" >
    <Resource Name="View" Type="PANEL_RESOURCE" x="100.0" y="11.1" >
      <FBNetwork >
        <FB Name="a" Type="E_SPLIT" x="0.0" y="0.0" />
        <FB Name="b" Type="E_CTU" x="1500.0" y="0.0" />
        <FB Name="own" Type="E_MERGE" x="0.0" y="1500.0" />
        <EventConnections>
          <Connection Source="START.COLD" Destination="a.EI" dx1="55.5" />
          <Connection Source="a.EO1" Destination="b.CU" dx1="55.5" />
        </EventConnections>
      </FBNetwork>
    </Resource>
  </Device>
  <Mapping From="App.a" To="Panel.View.a" />
  <Mapping From="App.b" To="Panel.View.b" />
</System>
"""

NXT = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE FBType SYSTEM "../LibraryElement.dtd">
<FBType GUID="0a1b2c3d" Name="Line" Namespace="Main">
  <Attribute Name="Configuration.FB.IDCounter" Value="1" />
  <InterfaceList>
    <EventInputs>
      <Event Name="GO" />
    </EventInputs>
    <InputVars>
      <VarDeclaration Name="label" Type="STRING[60]" />
    </InputVars>
  </InterfaceList>
  <FBNetwork>
    <FB ID="1" Name="split" Type="E_SPLIT" x="500" y="300,5" Namespace="IEC61499.Standard" />
    <Input Name="GO" x="12" y="12" Type="Event" />
    <Input Name="label" x="12" y="72" Type="Data" />
    <EventConnections>
      <Connection Source="GO" Destination="split.EI" dx1="70">
        <AvoidsNodes>false</AvoidsNodes>
      </Connection>
    </EventConnections>
  </FBNetwork>
</FBType>""".replace("\n", "\r\n")

ECOSTRUXURE = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE FBType SYSTEM "../LibraryElement.dtd">
<FBType GUID="0a1b2c3d" Name="Line" Format="2.0" Namespace="Main">
  <InterfaceList>
    <EventInputs>
      <Event ID="AA01" Name="GO" />
    </EventInputs>
    <EventOutputs>
      <Event ID="AA02" Name="DONE" />
    </EventOutputs>
  </InterfaceList>
  <FBNetwork>
    <FB ID="F001" Name="gate" Type="Gate" x="500" y="300" Namespace="Main">
      <Parameter Name="$D001" Value="3" />
    </FB>
    <FB ID="F002" Name="split" Type="E_SPLIT" x="1500" y="300" Namespace="IEC61499.Standard" />
    <Input ID="BB01" Name="GO" x="12" y="12" Type="Event" />
    <EventConnections>
      <Connection Source="$BB01" Destination="$F001.E001" />
      <Connection Source="$F002.EO1" Destination="$AA02" />
    </EventConnections>
  </FBNetwork>
</FBType>"""

ECOSTRUXURE_GATE = """<?xml version="1.0" encoding="utf-8"?>
<FBType GUID="4e5f" Name="Gate" Format="2.0" Namespace="Main">
  <InterfaceList>
    <EventInputs><Event ID="E001" Name="REQ"><With Var="level" /></Event></EventInputs>
    <EventOutputs><Event ID="E002" Name="CNF" /></EventOutputs>
    <InputVars><VarDeclaration ID="D001" Name="level" Type="INT" /></InputVars>
  </InterfaceList>
</FBType>"""

BLOKIDE = """\ufeff<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE FBType SYSTEM "http://www.holobloc.com/xml/LibraryElement.dtd" >
<FBType Name="Gate" Comment="">
\t<InterfaceList>
\t\t<EventInputs><Event Name="REQ" Comment=""><With Var="level"></With></Event></EventInputs>
\t\t<EventOutputs><Event Name="CNF" Comment=""></Event></EventOutputs>
\t\t<InputVars><VarDeclaration Name="level" Type="INT" Comment=""></VarDeclaration></InputVars>
\t\t<OutputVars><VarDeclaration Name="open" Type="BOOL" Comment=""></VarDeclaration></OutputVars>
\t</InterfaceList>
\t<BasicFB>
\t\t<ECC>
\t\t\t<ECState Name="START" Comment="" x="" y=""></ECState>
\t\t\t<ECState Name="RUN" Comment="" x="" y="">
\t\t\t\t<ECAction Algorithm="decide" Output="CNF"></ECAction>
\t\t\t</ECState>
\t\t\t<ECTransition Source="START" Destination="RUN" Condition="REQ &amp;&amp; level != 0" x="" y=""></ECTransition>
\t\t\t<ECTransition Source="RUN" Destination="START" Condition="true" x="" y=""></ECTransition>
\t\t</ECC>
\t\t<Algorithm Name="decide" Comment="">
\t\t\t<Other Language="ST" Text="open = level &lt; 5;&#xA;"></Other>
\t\t</Algorithm>
\t</BasicFB>
</FBType>"""

FBME = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE FBType SYSTEM "https://www.holobloc.com/xml/LibraryElement.dtd">

<FBType Name="Gate">
  <InterfaceList>
    <EventInputs><Event Name="REQ"><With Var="level" /></Event></EventInputs>
    <EventOutputs><Event Name="CNF" /></EventOutputs>
    <InputVars><VarDeclaration Name="level" Type="INT" /></InputVars>
    <OutputVars><VarDeclaration Name="open" Type="BOOL" /></OutputVars>
  </InterfaceList>
  <BasicFB>
    <ECC>
      <ECState Name="START" x="100" y="100" />
      <ECState Name="RUN" x="1500" y="100">
        <ECAction Output="CNF" Algorithm="decide" />
      </ECState>
      <ECTransition Source="START" Destination="RUN" x="800" y="0" Condition="REQ[level &amp;#62; 0]" />
      <ECTransition Source="RUN" Destination="START" x="800" y="400" Condition="1" />
    </ECC>
    <Algorithm Name="decide">
      <VarDeclaration Name="low" Type="BOOL" />
      <ST Text="low := level &amp;#60; 5;&amp;#38;#10;open := low;&amp;#38;#10;" />
    </Algorithm>
  </BasicFB>
</FBType>

"""

GATES = {
    Dialect.FORDIAC_1: FORDIAC_1,
    Dialect.FORDIAC_3: FORDIAC_3,
    Dialect.FBDK: FBDK,
    Dialect.BLOKIDE: BLOKIDE,
    Dialect.FBME: FBME,
}
SAMPLES = (*GATES.values(), FORDIAC_2, FBDK_SYSTEM, NXT, ECOSTRUXURE)


def opened(text):
    return Document.from_bytes(text.encode())


def shadowing(folder):
    """A composite of nxtSTUDIO with the standard's E_PERMIT, and the project's type of the same name."""
    head = '<FBType GUID="1" Name="{}" Namespace="Main"><InterfaceList><EventInputs><Event Name="EI"/></EventInputs>'
    (folder / "E_PERMIT.fbt").write_text(head.format("E_PERMIT") + "</InterfaceList></FBType>")
    (folder / "Top.fbt").write_text(
        head.format("Top") + "</InterfaceList><FBNetwork>"
        '<FB ID="1" Name="standard" Type="E_PERMIT" Namespace="IEC61499.Standard" x="0" y="0"/>'
        '<FB ID="2" Name="own" Type="E_PERMIT" Namespace="Main" x="900" y="0"/><EventConnections>'
        '<Connection Source="EI" Destination="standard.EI"/><Connection Source="EI" Destination="own.EI"/>'
        "</EventConnections></FBNetwork></FBType>"
    )
    return folder / "Top.fbt"
