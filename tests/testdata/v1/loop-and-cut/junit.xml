<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="loop-and-cut" tests="3" failures="0" errors="0" time="10.000">
    <testcase name="run" classname="manetbed.loop-and-cut"></testcase>
    <testcase name="loop_packets == 2" classname="manetbed.loop-and-cut"></testcase>
    <testcase name="flow_cuts == 2" classname="manetbed.loop-and-cut"></testcase>
    <system-out>PASS  loop-and-cut  seed 1  4 nodes  10s&#xA;  loop_packets 2  expected == 2  ok&#xA;  flow_cuts 2     expected == 2  ok&#xA;  delivered 5 of 10 packets, 50.0% (a path existed for 70.0%); delay p50 1.11ms, p99 1.19ms&#xA;  2 flow cuts, 2 loop packets, 1 table loop, 0 control packets&#xA;  routes converged 0.00s after the start; 2.01s after &#34;exec c: ip route replace 10.77.0.4 via 10.77.0.2 d...&#34; at 1.5s, the slowest of 4 events&#xA;  a -&gt; d  cut 5.0s-9.0s   partition: no path led from a to d&#xA;  a -&gt; d  cut 1.0s-4.0s   loop: b -&gt; c -&gt; b, 2 packets&#xA;  to d    loop 1.5s-3.5s  b -&gt; c -&gt; b, 2 packets&#xA;                          after c changed its route at 1.5s, with no link change on the way&#xA;</system-out>
  </testsuite>
</testsuites>
