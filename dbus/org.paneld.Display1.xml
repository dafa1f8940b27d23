<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Display1:
    @short_description: The screen as a whole

    The daemon owns the name org.paneld.Display1, or org.paneld.Display1.NAME if it was given a
    name, and serves all its interfaces on /org/paneld/Display1.

    One caller's calls take effect in order. A refused call changes nothing, and its error names
    the cause: InvalidArgs for a bad value or an unknown option, LimitsExceeded for something too
    large, AccessDenied for a caller without permission.
  -->
  <interface name="org.paneld.Display1">
    <!--
      Sync:

      Returns once all earlier drawing is on the glass and in the trace file. Fails within 5 s if
      the panel cannot take it; the drawing is kept, and is shown when the panel recovers.
      Earlier means the caller's own calls, and any other call that has been answered.

      E-paper starts its refresh now, and may take up to 24 s. If it must rest for longer, the call
      fails after 1 s with TimedOut, whose text says how long. The picture then follows by itself.
    -->
    <method name="Sync"/>

    <!--
      Reset:

      Shuts the panel down in order and starts it again with the same picture. Returns at once;
      Sync waits for the picture.
    -->
    <method name="Reset"/>

    <!--
      CreateLayer:
      @x: Of its left edge on the screen.
      @y: Of its top edge.
      @width: At least 1.
      @height: At least 1.
      @options: z (i), opacity (d), visible (b), timeout_ms (u) and input (b); see docs/drawing.md.
      @layer: An object with Canvas1 and Layer1.

      Makes a transparent canvas on top, which is gone when its owner disconnects.
    -->
    <method name="CreateLayer">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="layer" type="o" direction="out"/>
    </method>

    <!--
      ListLayers:
      @layers: From the top down, each layer's path, x, y, width, height, z and opacity; whether it
        is visible, takes input, and is known to hide the whole screen; and its owner's unique name.
    -->
    <method name="ListLayers">
      <arg name="layers" type="a(oiiuuidbbbs)" direction="out"/>
    </method>

    <!--
      Stats:
      @totals: Since the start: frames sent, frames skipped for a newer one, windows, bytes of
        pixels, repairs (restarts of a controller that was read as faulty), calls refused for their
        size or number, busy_us on the bus and uptime_us. Health checks count as frames. In
        simulation busy_us is virtual time. scrolls counts the frames for which the controller moved
        its picture. On SPI, spi_hz and spi_message_ns are the clock and a message's cost that
        paneld now plans by. Where the controller is checked, readable is 1 if it answers, or 0.
        While it has stopped answering, or its bus fails, silent is 1. Only e-paper has
        full_refreshes, partial_refreshes, awake_us, refreshing (1 or 0), and shown_in_ms, which is
        an estimate for the newest picture, or 0 if the glass has it.
    -->
    <method name="Stats">
      <arg name="totals" type="a{st}" direction="out"/>
    </method>

    <!-- Watch: Sends the caller the next 10,000 Sent signals. Call it again to renew that. -->
    <method name="Watch"/>

    <!--
      Sent:
      @windows: x, y, width and height on the unrotated glass.

      What has just gone to the panel, at most 30 times a second. Very many windows are given as
      their bounding box.
    -->
    <signal name="Sent">
      <arg name="windows" type="a(uuuu)"/>
    </signal>

    <!--
      SetRotation:
      @degrees: 0, 90, 180 or 270, clockwise.

      Turns picture and touch together, until paneld is stopped, and ends a touch under way. When
      Width and Height swap, the picture shows what fits from its top left; clients should redraw.
      The rest comes back when the screen is turned back, unless Clear has been called meanwhile.
    -->
    <method name="SetRotation">
      <arg name="degrees" type="u" direction="in"/>
    </method>

    <!--
      Screenshot:
      @png: The composed screen, Width by Height, before it is dithered or cut to the panel's format.
    -->
    <method name="Screenshot">
      <arg name="png" type="ay" direction="out"/>
    </method>

    <!-- Millimetres: The size of the rotated screen, or 0 by 0 if the configuration lacks it. -->
    <method name="Millimetres">
      <arg name="width" type="d" direction="out"/>
      <arg name="height" type="d" direction="out"/>
    </method>

    <!-- Width: Pixels across the rotated screen. -->
    <property name="Width" type="u" access="read"/>

    <!-- Height: Pixels down the rotated screen. -->
    <property name="Height" type="u" access="read"/>

    <!-- Model: The panel's model, such as "mi0320qt-1". -->
    <property name="Model" type="s" access="read"/>

    <!-- Rotation: How far clockwise the picture is turned on the glass: 0, 90, 180 or 270. -->
    <property name="Rotation" type="u" access="read"/>

    <!-- Format: What the panel is sent: "mono", "gray4", "rgb565", "rgb666" or "rgb888"; or on
         coloured e-paper "inks3" or "inks6". -->
    <property name="Format" type="s" access="read"/>

    <!-- Version: The daemon's version, such as "0.3.0". -->
    <property name="Version" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!--
      State:

      "starting" until the first frame is on the glass, then "running", or "degraded" while the
      panel fails. Drawing is accepted in every state. Emits PropertiesChanged.
    -->
    <property name="State" type="s" access="read"/>

    <!--
      Problems:

      The current faults of the panel, its controller, touch, the backlight and storage, as sentences for
      people to read. Empty when all is well. Emits PropertiesChanged.
    -->
    <property name="Problems" type="as" access="read"/>
  </interface>
</node>
