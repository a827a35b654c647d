BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE assignments (
	device VARCHAR(96) NOT NULL, 
	start BIGINT NOT NULL, 
	"end" BIGINT NOT NULL, 
	wearer VARCHAR(96), 
	CONSTRAINT assignments_pk PRIMARY KEY (device, start)
);
INSERT INTO "assignments" VALUES('band-1',-30610224000000000,1772445600000000,'w1');
INSERT INTO "assignments" VALUES('band-1',1772445600000000,221845392000000000,'w2');
CREATE TABLE audio (
	device VARCHAR(96) NOT NULL, 
	id VARCHAR(96) NOT NULL, 
	recording VARCHAR(96) NOT NULL, 
	episode VARCHAR(96) NOT NULL, 
	clip VARCHAR(96) NOT NULL, 
	method VARCHAR(96) NOT NULL, 
	start BIGINT NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	part INTEGER NOT NULL, 
	parts INTEGER NOT NULL, 
	CONSTRAINT audio_pk PRIMARY KEY (device, id)
);
INSERT INTO "audio" VALUES('band-1','r2b829989-000001','r2b829989','626eb88773b83d9bbef5c35c','r2b829989-at-2-vocal','vocal',1772442001000000,0.2,0,2);
INSERT INTO "audio" VALUES('band-1','r2b829989-000002','r2b829989','626eb88773b83d9bbef5c35c','r2b829989-at-2-vocal','vocal',1772442001000000,0.2,1,2);
CREATE TABLE audit (
	id INTEGER NOT NULL, 
	time BIGINT NOT NULL, 
	user VARCHAR(64) NOT NULL, 
	address VARCHAR(64) NOT NULL, 
	action VARCHAR(32) NOT NULL, 
	wearer VARCHAR(96), 
	detail TEXT NOT NULL, 
	CONSTRAINT audit_pk PRIMARY KEY (id)
);
CREATE TABLE contacts (
	id INTEGER NOT NULL, 
	wearer VARCHAR(96) NOT NULL, 
	name VARCHAR(64) NOT NULL, 
	url TEXT NOT NULL, 
	CONSTRAINT contacts_pk PRIMARY KEY (id), 
	CONSTRAINT contacts_wearer_fk FOREIGN KEY(wearer) REFERENCES wearers (id) ON DELETE CASCADE, 
	CONSTRAINT contacts_wearer_name_unique UNIQUE (wearer, name)
);
INSERT INTO "contacts" VALUES(1,'w1','carer','json://127.0.0.1:9/');
CREATE TABLE devices (
	id VARCHAR(96) NOT NULL, 
	revoked BIGINT, 
	last_contact BIGINT, 
	status JSON, 
	quiet_since BIGINT, 
	CONSTRAINT devices_pk PRIMARY KEY (id)
);
INSERT INTO "devices" VALUES('band-1',NULL,1797750084535603,'{"kind": "status", "id": "s", "origin": "synthetic", "time": "2026-03-02T09:00:00Z", "state": "monitoring", "faults": [], "battery_percent": null, "backlog": 0}',NULL);
CREATE TABLE episodes (
	id VARCHAR(96) NOT NULL, 
	device VARCHAR(96), 
	recording VARCHAR(96), 
	wearer VARCHAR(96), 
	origin VARCHAR(64) NOT NULL, 
	cause VARCHAR(64) NOT NULL, 
	onset BIGINT NOT NULL, 
	alarm BIGINT NOT NULL, 
	"end" BIGINT, 
	onset_sample BIGINT, 
	alarm_sample BIGINT, 
	end_sample BIGINT, 
	confidence DOUBLE, 
	channels JSON NOT NULL, 
	rank BIGINT NOT NULL, 
	CONSTRAINT episodes_pk PRIMARY KEY (id)
);
INSERT INTO "episodes" VALUES('626eb88773b83d9bbef5c35c','band-1','r2b829989',NULL,'synthetic','eeg',1772442001000000,1772442002000000,1772442003000000,250,500,750,0.93,'["F7-T7", "T7-P7"]',562949953422062);
INSERT INTO "episodes" VALUES('929fe469a91dc08b7d4aa88a',NULL,NULL,'w1','synthetic','specialist',1772442003000000,1772442003000000,1772442004000000,NULL,NULL,NULL,NULL,'[]',0);
CREATE TABLE events (
	device VARCHAR(96) NOT NULL, 
	id VARCHAR(96) NOT NULL, 
	recording VARCHAR(96) NOT NULL, 
	sample BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	type VARCHAR(96) NOT NULL, 
	episode VARCHAR(96), 
	fault VARCHAR(96), 
	text TEXT NOT NULL, 
	model VARCHAR(64), 
	preset VARCHAR(64) NOT NULL, 
	CONSTRAINT events_pk PRIMARY KEY (device, id)
);
INSERT INTO "events" VALUES('band-1','r2b829989-000004','r2b829989',500,1772442002000000,'alarm','626eb88773b83d9bbef5c35c',NULL,'','0123abcd','balanced');
INSERT INTO "events" VALUES('band-1','r2b829989-000005','r2b829989',750,1772442003000000,'episode-ended','626eb88773b83d9bbef5c35c',NULL,'','0123abcd','balanced');
CREATE TABLE failed_logins (
	id INTEGER NOT NULL, 
	name VARCHAR(64) NOT NULL, 
	address VARCHAR(64) NOT NULL, 
	time BIGINT NOT NULL, 
	CONSTRAINT failed_logins_pk PRIMARY KEY (id)
);
CREATE TABLE grants (
	user VARCHAR(64) NOT NULL, 
	wearer VARCHAR(96) NOT NULL, 
	CONSTRAINT grants_pk PRIMARY KEY (user, wearer), 
	CONSTRAINT grants_user_fk FOREIGN KEY(user) REFERENCES users (name) ON DELETE CASCADE, 
	CONSTRAINT grants_wearer_fk FOREIGN KEY(wearer) REFERENCES wearers (id) ON DELETE CASCADE
);
INSERT INTO "grants" VALUES('dr','w1');
CREATE TABLE notifications (
	id INTEGER NOT NULL, 
	contact INTEGER NOT NULL, 
	device VARCHAR(96) NOT NULL, 
	subject VARCHAR(128) NOT NULL, 
	kind VARCHAR(96) NOT NULL, 
	detail VARCHAR(96) NOT NULL, 
	origin VARCHAR(64) NOT NULL, 
	happened BIGINT NOT NULL, 
	queued BIGINT NOT NULL, 
	attempts INTEGER NOT NULL, 
	due BIGINT, 
	sent BIGINT, 
	CONSTRAINT notifications_pk PRIMARY KEY (id), 
	CONSTRAINT notifications_contact_fk FOREIGN KEY(contact) REFERENCES contacts (id) ON DELETE CASCADE, 
	CONSTRAINT notifications_device_subject_contact_unique UNIQUE (device, subject, contact)
);
CREATE TABLE recordings (
	device VARCHAR(96) NOT NULL, 
	id VARCHAR(96) NOT NULL, 
	origin VARCHAR(64) NOT NULL, 
	rate_hz DOUBLE NOT NULL, 
	clock_steps INTEGER NOT NULL, 
	clock_shift_us BIGINT NOT NULL, 
	labels JSON, 
	microvolts_per_count DOUBLE, 
	erased BIGINT, 
	CONSTRAINT recordings_pk PRIMARY KEY (device, id)
);
INSERT INTO "recordings" VALUES('band-1','r2b829989','synthetic',250.0,1,86400000000,'["Fp1", "F7", "T7", "P7", "Fp2", "F8", "T8", "P8"]',2.2351741790771484375e-02,NULL);
CREATE TABLE reviews (
	id VARCHAR(96) NOT NULL, 
	wearer VARCHAR(96) NOT NULL, 
	episode VARCHAR(96) NOT NULL, 
	author VARCHAR(64) NOT NULL, 
	time BIGINT NOT NULL, 
	verdict VARCHAR(64) NOT NULL, 
	seizure_type TEXT, 
	onset BIGINT, 
	"end" BIGINT, 
	note TEXT NOT NULL, 
	CONSTRAINT reviews_pk PRIMARY KEY (id), 
	CONSTRAINT reviews_wearer_fk FOREIGN KEY(wearer) REFERENCES wearers (id) ON DELETE CASCADE
);
INSERT INTO "reviews" VALUES('916dd909bb1fc692312542b2','w1','626eb88773b83d9bbef5c35c','dr',1797750085303945,'seizure','focal',NULL,NULL,'Déjà vu');
INSERT INTO "reviews" VALUES('894edb1e014e8304c3eebaa7','w1','929fe469a91dc08b7d4aa88a','dr',1797750085431186,'unsure',NULL,1772442003000000,1772442004000000,'');
CREATE TABLE segments (
	device VARCHAR(96) NOT NULL, 
	id VARCHAR(96) NOT NULL, 
	recording VARCHAR(96) NOT NULL, 
	sample BIGINT NOT NULL, 
	samples INTEGER NOT NULL, 
	start BIGINT NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	has_motion BOOLEAN NOT NULL, 
	usable_s DOUBLE NOT NULL, 
	trend BLOB NOT NULL, 
	CONSTRAINT segments_pk PRIMARY KEY (device, id)
);
INSERT INTO "segments" VALUES('band-1','r2b829989-000000','r2b829989',0,500,1772442000000000,2.0,1,1.0,X'00000000221F1F2E352C1C2E47686B542B29223632211F2D3C372220241D1F2D352D1E2E46686B542A28233632201F2C3C3721200000803FFF00000040E5');
INSERT INTO "segments" VALUES('band-1','r2b829989-000003','r2b829989',500,500,1772442002000000,2.0,0,0.0,X'0000C07F2F22202E36291D2D47686B532E2A21353322212E3C3724202F23202E36281E2C47686B532F2A21353322212E3C372420');
CREATE TABLE sessions (
	token_hash VARCHAR(64) NOT NULL, 
	user VARCHAR(64) NOT NULL, 
	csrf_token VARCHAR(64) NOT NULL, 
	created BIGINT NOT NULL, 
	last_used BIGINT NOT NULL, 
	CONSTRAINT sessions_pk PRIMARY KEY (token_hash), 
	CONSTRAINT sessions_user_fk FOREIGN KEY(user) REFERENCES users (name) ON DELETE CASCADE
);
CREATE TABLE set_aside (
	device VARCHAR(96) NOT NULL, 
	digest VARCHAR(96) NOT NULL, 
	received BIGINT NOT NULL, 
	reason TEXT NOT NULL, 
	CONSTRAINT set_aside_pk PRIMARY KEY (device, digest)
);
INSERT INTO "set_aside" VALUES('band-1','e27fa5ac74adfe3d530c9d23cfbe6a520230b19ab3da5c2a3de42969f81a96ac',1797750084535603,'not an Ictaphone message');
CREATE TABLE users (
	name VARCHAR(64) NOT NULL, 
	password_hash TEXT NOT NULL, 
	role VARCHAR(16) NOT NULL, 
	disabled BOOLEAN NOT NULL, 
	created BIGINT NOT NULL, 
	CONSTRAINT users_pk PRIMARY KEY (name)
);
INSERT INTO "users" VALUES('dr','$argon2id$v=19$m=65536,t=3,p=4$5+3umAGgChTh1BvyAYnZsg$Dr4UrNG1Ryd+HXJs8Dgpk4pccJ0qr0e9P9IFnnuy95k','specialist',0,1797750099798221);
CREATE TABLE wearers (
	id VARCHAR(96) NOT NULL, 
	name TEXT NOT NULL, 
	time_zone VARCHAR(64) NOT NULL, 
	CONSTRAINT wearers_pk PRIMARY KEY (id)
);
INSERT INTO "wearers" VALUES('w1','Wearer One','Europe/Lisbon');
INSERT INTO "wearers" VALUES('w2','Wearer Two','UTC');
CREATE INDEX assignments_by_wearer ON assignments (wearer);
CREATE INDEX audio_by_episode ON audio (episode);
CREATE INDEX audit_by_time ON audit (time);
CREATE INDEX episodes_by_device_alarm ON episodes (device, alarm);
CREATE INDEX episodes_by_wearer_alarm ON episodes (wearer, alarm);
CREATE INDEX events_by_device_time ON events (device, time);
CREATE INDEX events_by_episode ON events (episode);
CREATE INDEX failed_logins_by_time ON failed_logins (time);
CREATE INDEX segments_by_device_recording_sample ON segments (device, recording, sample);
CREATE INDEX segments_by_device_start ON segments (device, start);
CREATE INDEX reviews_by_episode ON reviews (episode);
CREATE INDEX reviews_by_wearer ON reviews (wearer);
CREATE INDEX notifications_by_due ON notifications (due);
COMMIT;
