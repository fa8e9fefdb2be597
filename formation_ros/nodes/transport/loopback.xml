<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for a simulation. Its only transport is bound to loopback, so no peer list,
     discovery server or remote node can make it send to another host. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>formation_loopback</transport_id>
        <type>UDPv4</type>
        <maxInitialPeersRange>64</maxInitialPeersRange>
        <interfaceWhiteList>
          <address>127.0.0.1</address>
        </interfaceWhiteList>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="formation_simulation" is_default_profile="true">
      <rtps>
        <useBuiltinTransports>false</useBuiltinTransports>
        <userTransports>
          <transport_id>formation_loopback</transport_id>
        </userTransports>
        <builtin>
          <!-- An empty unicast locator keeps it from joining the multicast group. -->
          <metatrafficUnicastLocatorList>
            <locator/>
          </metatrafficUnicastLocatorList>
          <initialPeersList>
            <locator>
              <udpv4>
                <address>127.0.0.1</address>
              </udpv4>
            </locator>
          </initialPeersList>
          <!-- Tools with ordinary settings find it only by these announcements. -->
          <discovery_config>
            <leaseAnnouncement>
              <sec>1</sec>
            </leaseAnnouncement>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
