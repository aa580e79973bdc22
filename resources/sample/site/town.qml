<!DOCTYPE qgis>
<qgis version="3.22" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="class">
    <categories>
      <category value="building" label="Building" symbol="0" render="true"/>
      <category value="built up" label="Built up" symbol="1" render="true"/>
      <category value="depot" label="Depot" symbol="2" render="true"/>
      <category value="wood" label="Wood" symbol="3" render="true"/>
      <category value="water" label="Water" symbol="4" render="true"/>
    </categories>
    <symbols>
      <symbol name="0" type="fill"><layer class="SimpleFill"><Option type="Map">
        <Option name="color" type="QString" value="#77726c"/>
        <Option name="outline_style" type="QString" value="no"/>
      </Option></layer></symbol>
      <symbol name="1" type="fill"><layer class="SimpleFill"><Option type="Map">
        <Option name="color" type="QString" value="#f1efea"/>
        <Option name="outline_style" type="QString" value="no"/>
      </Option></layer></symbol>
      <symbol name="2" type="fill"><layer class="SimpleFill"><Option type="Map">
        <Option name="color" type="QString" value="#e6e4e6"/>
        <Option name="outline_style" type="QString" value="no"/>
      </Option></layer></symbol>
      <symbol name="3" type="fill"><layer class="SimpleFill"><Option type="Map">
        <Option name="color" type="QString" value="#dde9d5"/>
        <Option name="outline_style" type="QString" value="no"/>
      </Option></layer></symbol>
      <symbol name="4" type="fill"><layer class="SimpleFill"><Option type="Map">
        <Option name="color" type="QString" value="#bcd9ea"/>
        <Option name="outline_style" type="QString" value="no"/>
      </Option></layer></symbol>
    </symbols>
  </renderer-v2>
</qgis>
