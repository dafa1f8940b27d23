<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1/layers">
  <!--
    org.paneld.Layer1:
    @short_description: A client's own canvas, above the root

    Each object that Display1.CreateLayer returns has this interface and Canvas1, whose coordinates
    start at the layer's top left. Calls from any other connection fail with AccessDenied, and calls
    on a layer that is gone with UnknownObject. Signals go to the owner alone.
  -->
  <interface name="org.paneld.Layer1">
    <!--
      Move:
      @x: Of its left edge on the screen. It may hang over any edge.
      @y: Of its top edge.
    -->
    <method name="Move">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
    </method>

    <!--
      SetZ:
      @z: Higher is nearer, and of equals the newer is. Every layer is above the root.
    -->
    <method name="SetZ">
      <arg name="z" type="i" direction="in"/>
    </method>

    <!--
      SetOpacity:
      @opacity: 0 to 1.
    -->
    <method name="SetOpacity">
      <arg name="opacity" type="d" direction="in"/>
    </method>

    <!--
      SetVisible:
      @visible: A hidden layer keeps its picture, and takes no new touch.
    -->
    <method name="SetVisible">
      <arg name="visible" type="b" direction="in"/>
    </method>

    <!-- Destroy: Removes the layer. What was beneath returns. -->
    <method name="Destroy"/>

    <!--
      Touch:
      @phase: down, move or up.
      @x: From where the layer's left edge was at the down. A drag may leave the layer.
      @y: Likewise, from its top edge.
      @pressure: 1 to 255, and 0 for up.

      A touch belongs to the top visible layer with the input option under its down. The input
      device and Touch1's subscribers get none of it.
    -->
    <signal name="Touch">
      <arg name="phase" type="s"/>
      <arg name="x" type="i"/>
      <arg name="y" type="i"/>
      <arg name="pressure" type="u"/>
    </signal>

    <!-- Closed: The layer's timeout has removed it. -->
    <signal name="Closed"/>
  </interface>
</node>
