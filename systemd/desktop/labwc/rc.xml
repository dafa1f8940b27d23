<?xml version="1.0"?>
<!-- Puts the panel's touches on its own monitor, when labwc has others too. -->
<labwc_config>
  <touch deviceName="paneld touch" mapToOutput="DVI-D-1"/>
</labwc_config>
