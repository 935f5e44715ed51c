<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Rig" guid="{rig}" numberOfEventIndicators="1">
  <ModelExchange modelIdentifier="rig" canGetAndSetFMUstate="true"/>
  <CoSimulation modelIdentifier="rig" canGetAndSetFMUstate="true" canHandleVariableCommunicationStepSize="true"/>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.05" tolerance="1e-9"/>
  <ModelVariables>
    <ScalarVariable name="time" valueReference="0" causality="independent"><Real/></ScalarVariable>
    <ScalarVariable name="h" valueReference="1" causality="output" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="der(h)" valueReference="2"><Real derivative="2"/></ScalarVariable>
    <ScalarVariable name="ball.v" valueReference="3" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="der(ball.v)" valueReference="4"><Real derivative="4"/></ScalarVariable>
    <ScalarVariable name="g" valueReference="5" causality="parameter" variability="fixed"><Real start="10"/></ScalarVariable>
    <ScalarVariable name="ball.e" valueReference="6" causality="parameter" variability="fixed"><Real start="0.5"/></ScalarVariable>
    <ScalarVariable name="step" valueReference="7" causality="parameter" variability="fixed"><Real start="0.25"/></ScalarVariable>
    <ScalarVariable name="mark" valueReference="8" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="force" valueReference="9" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="10" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="energy [J/kg]" valueReference="11"><Real/></ScalarVariable>
    <ScalarVariable name="offset" valueReference="12" causality="output" variability="discrete"><Real/></ScalarVariable>
    <ScalarVariable name="marked" valueReference="13" variability="discrete"><Real/></ScalarVariable>
    <ScalarVariable name="tolerance" valueReference="14" causality="calculatedParameter" variability="fixed"><Real/></ScalarVariable>
    <ScalarVariable name="last" valueReference="15" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="fault" valueReference="16" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="gear" valueReference="17" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="ticks" valueReference="18" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="2gear" valueReference="19" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="events" valueReference="20" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="alive" valueReference="21" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="letters" valueReference="22" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="label" valueReference="23" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="2" dependencies="2"/>
      <Unknown index="11" dependencies="10"/>
      <Unknown index="13" dependencies=""/>
      <Unknown index="19" dependencies=""/>
      <Unknown index="20" dependencies="18"/>
    </Outputs>
    <Derivatives>
      <Unknown index="3" dependencies="4"/>
      <Unknown index="5" dependencies="10"/>
    </Derivatives>
  </ModelStructure>
</fmiModelDescription>
