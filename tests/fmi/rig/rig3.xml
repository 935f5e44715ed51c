<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="Rig" instantiationToken="{rig}">
  <ModelExchange modelIdentifier="rig" canGetAndSetFMUState="true" needsCompletedIntegratorStep="true"/>
  <CoSimulation modelIdentifier="rig" canGetAndSetFMUState="true" canHandleVariableCommunicationStepSize="true" hasEventMode="true"/>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.05" tolerance="1e-9"/>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent"/>
    <Float64 name="h" valueReference="1" causality="output" initial="exact" start="1"/>
    <Float64 name="der(h)" valueReference="2" derivative="1"/>
    <Float64 name="ball.v" valueReference="3" initial="exact" start="0"/>
    <Float64 name="der(ball.v)" valueReference="4" derivative="3"/>
    <Float64 name="g" valueReference="5" causality="parameter" variability="fixed" start="10"/>
    <Float64 name="ball.e" valueReference="6" causality="parameter" variability="fixed" start="0.5"/>
    <Float64 name="step" valueReference="7" causality="parameter" variability="fixed" start="0.25"/>
    <Float64 name="mark" valueReference="8" causality="parameter" variability="fixed" start="1e9"/>
    <Float64 name="force" valueReference="9" causality="input" start="0"/>
    <Float64 name="y" valueReference="10" causality="output"/>
    <Float64 name="energy [J/kg]" valueReference="11"/>
    <Float64 name="offset" valueReference="12" causality="output" variability="discrete"/>
    <Float64 name="marked" valueReference="13" variability="discrete"/>
    <Float64 name="tolerance" valueReference="14" causality="calculatedParameter" variability="fixed"/>
    <Int32 name="last" valueReference="15" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="fault" valueReference="16" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="gear" valueReference="17" causality="input" variability="discrete" start="0"/>
    <Int32 name="ticks" valueReference="18" causality="output" variability="discrete"/>
    <Int32 name="2gear" valueReference="19" causality="output" variability="discrete"/>
    <Int32 name="events" valueReference="20" variability="discrete"/>
    <Int32 name="alive" valueReference="21" variability="discrete"/>
    <Int32 name="letters" valueReference="22" variability="discrete"/>
    <String name="label" valueReference="23" causality="parameter" variability="fixed"><Start value=""/></String>
    <UInt64 name="n" valueReference="24" causality="structuralParameter" variability="fixed" start="2"/>
    <Float64 name="weights" valueReference="25" causality="parameter" variability="fixed" start="1 2"><Dimension valueReference="24"/></Float64>
    <Float64 name="scaled" valueReference="26" causality="output"><Dimension valueReference="24"/></Float64>
    <Clock name="poke" valueReference="27" causality="input" intervalVariability="triggered"/>
    <Int32 name="pokes" valueReference="28" causality="output"/>
    <Clock name="bounced" valueReference="29" causality="output" intervalVariability="triggered"/>
    <Float64 name="speed" valueReference="30" causality="output" variability="discrete" clocks="29"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="1" dependencies="1"/>
    <Output valueReference="10" dependencies="9"/>
    <Output valueReference="12" dependencies=""/>
    <Output valueReference="18" dependencies=""/>
    <Output valueReference="19" dependencies="17"/>
    <Output valueReference="26" dependencies="9"/>
    <Output valueReference="28" dependencies="27"/>
    <Output valueReference="29"/>
    <Output valueReference="30"/>
    <ContinuousStateDerivative valueReference="2" dependencies="3"/>
    <ContinuousStateDerivative valueReference="4" dependencies="9"/>
    <EventIndicator valueReference="1"/>
  </ModelStructure>
</fmiModelDescription>
