<!DOCTYPE qgis>
<qgis version="3.22" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="class">
    <categories>
      <category value="main road" label="Main road" symbol="0" render="true"/>
      <category value="road" label="Road" symbol="1" render="true"/>
      <category value="street" label="Street" symbol="2" render="true"/>
      <category value="fence" label="Fence" symbol="3" render="true"/>
    </categories>
    <symbols>
      <symbol name="0" type="line"><layer class="SimpleLine"><Option type="Map">
        <Option name="line_color" type="QString" value="#9a948c"/>
        <Option name="line_width" type="QString" value="0.8"/>
      </Option></layer></symbol>
      <symbol name="1" type="line"><layer class="SimpleLine"><Option type="Map">
        <Option name="line_color" type="QString" value="#a8a39c"/>
        <Option name="line_width" type="QString" value="0.45"/>
      </Option></layer></symbol>
      <symbol name="2" type="line"><layer class="SimpleLine"><Option type="Map">
        <Option name="line_color" type="QString" value="#b0aca6"/>
        <Option name="line_width" type="QString" value="0.22"/>
      </Option></layer></symbol>
      <symbol name="3" type="line"><layer class="SimpleLine"><Option type="Map">
        <Option name="line_color" type="QString" value="#444444"/>
        <Option name="line_width" type="QString" value="0.3"/>
        <Option name="line_style" type="QString" value="dash dot"/>
      </Option></layer></symbol>
    </symbols>
  </renderer-v2>
</qgis>
