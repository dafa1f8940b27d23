<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Touch1:
    @short_description: Touches for D-Bus clients, and calibration

    Signals are addressed to each subscriber alone. A subscription ends with its connection.
    Without a touch controller, subscribing and calibrating fail with NotSupported.
  -->
  <interface name="org.paneld.Touch1">
    <!-- Subscribe: Sends the caller a Touch signal for each touch that the input device gets. -->
    <method name="Subscribe"/>

    <!--
      SubscribeRaw:
      @exclusive: Withholds touches from applications meanwhile.

      Sends the caller a Sample signal for each reading.
    -->
    <method name="SubscribeRaw">
      <arg name="exclusive" type="b" direction="in"/>
    </method>

    <!-- Unsubscribe: Ends both kinds of subscription. -->
    <method name="Unsubscribe"/>

    <!--
      Calibrate:
      @points: 3 to 1000 of raw x, raw y, screen x and screen y. A pixel's centre is at .5.
      @error: The worst point's distance from the fitted map, in pixels.

      Fits an affine map by least squares, applies it and saves it. InvalidArgs, which keeps the old
      map, if the points lie on a line or one is 4 % of the diagonal from where the others put it.
      Failed if the map is in use but could not be saved.
    -->
    <method name="Calibrate">
      <arg name="points" type="a(dddd)" direction="in"/>
      <arg name="error" type="d" direction="out"/>
    </method>

    <!-- ResetCalibration: Goes back to the configuration's ranges. -->
    <method name="ResetCalibration"/>

    <!--
      Touch:
      @phase: down, move or up. Every down gets exactly one up.
      @x: In pixels of the rotated screen.
      @y: Likewise.
      @pressure: 1 to 255, and 0 for up.
    -->
    <signal name="Touch">
      <arg name="phase" type="s"/>
      <arg name="x" type="u"/>
      <arg name="y" type="u"/>
      <arg name="pressure" type="u"/>
    </signal>

    <!--
      Sample:
      @microseconds: Since the daemon started.
      @contact: If false, the other values are 0.
      @x: The converter's reading, 0 to 4095, before filter and calibration.
      @y: Likewise.
      @pressure: 1 to 255.
    -->
    <signal name="Sample">
      <arg name="microseconds" type="t"/>
      <arg name="contact" type="b"/>
      <arg name="x" type="q"/>
      <arg name="y" type="q"/>
      <arg name="pressure" type="y"/>
    </signal>

    <!-- Calibrated: Whether a fitted map is in use. Emits PropertiesChanged. -->
    <property name="Calibrated" type="b" access="read"/>
  </interface>
</node>
